# `make run` and `make test` set up .venv by themselves, and rebuild the C when it changes.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The folders are listed too, so that removing a file also rebuilds.
KERNELS := c_kernels/build.py $(shell find c_kernels firmware_bridge/protocol -mindepth 1 \
	-name __pycache__ -prune -o \
	\( -type d -o -name '*.[ch]' \) -print)

.PHONY: run test lint fuzz mutation clean

# make run ARGS="smib-fault --fast"
run: .venv/built
	@$(BIN)/relay-rt run $(ARGS)

# make test ARGS="-k modbus"
test: .venv/built .venv/extra-test
	$(BIN)/python -m pytest -q -n auto --dist worksteal $(ARGS)

lint: .venv/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	.ci/freestanding relay plant

# make fuzz FUZZ_SECONDS=10 ARGS=skt
FUZZ_SECONDS ?= 300
fuzz:
	hil_tests/fuzz/run $(FUZZ_SECONDS) $(ARGS)

# make mutation ARGS="--seed 2"
mutation: .venv/built .venv/extra-test
	$(BIN)/python -m hil_tests.mutation.run $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info relay_rt/_kernels*.so

# An editable install compiles the kernels as well. setuptools is for compiling them again.
.venv/installed: pyproject.toml setup.py
	@echo "Installing relay-rt into .venv. That takes a minute or two, and only once."
	$(PYTHON) -m venv .venv
	@rm -f relay_rt/_kernels*.so
	$(PIP) --editable . "setuptools>=77"
	@touch $@ .venv/built

.venv/built: $(KERNELS) | .venv/installed
	@[ -z "$$(find $(KERNELS) -newer $@ 2>&1)" ] || $(BIN)/python c_kernels/build.py
	@touch $@

# An extra's packages alone: asking pip for .[test] would compile the kernels once more.
.venv/extra-%: .venv/installed
	@echo "Installing the packages for make $*"
	@$(BIN)/python -c "import tomllib; \
		print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(PIP) --requirement $@.txt
	@touch $@
