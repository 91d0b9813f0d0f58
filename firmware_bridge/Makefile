# Needs gcc-arm-none-eabi and libnewlib-arm-none-eabi; `make emulate` needs qemu-system-arm too.
BUILD ?= build
ARM := arm-none-eabi-
FLAGS := -std=c11 -O2 -g -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard \
	-fno-math-errno -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror
COMMON := $(wildcard protocol/*.[ch] core/*.[ch] boards/cortex_m4/*)
RELAY := $(shell cd ../c_kernels && find relay -name '*.c')

.PHONY: all emulate relay clean

all: $(BUILD)/qemu.elf $(BUILD)/blackpill.bin

emulate: $(BUILD)/qemu.elf
	@bash boards/qemu/run $< $(BUILD)/port

# The relay's kernels are no part of the firmware. A test runs them under QEMU.
relay: $(BUILD)/relay.elf

clean:
	rm -rf build

$(BUILD)/qemu.elf: $(wildcard boards/qemu/* model/*.[ch])
$(BUILD)/blackpill.elf: $(wildcard boards/blackpill/*)

$(BUILD)/%.elf: $(COMMON)
	@mkdir -p $(@D)
	$(ARM)gcc $(FLAGS) -I. -nostartfiles --specs=nano.specs -Wl,--gc-sections,--fatal-warnings \
		-T boards/$*/memory.ld $(filter %.c,$^) -lm -o $@

$(BUILD)/relay.elf: $(RELAY:%.c=$(BUILD)/%.o) ../hil_tests/relay/cortex_m4/main.c
	$(ARM)gcc $(FLAGS) -I. -I../c_kernels -nostartfiles --specs=nano.specs -T boards/qemu/memory.ld \
		$^ boards/cortex_m4/startup.c -lm -o $@

%.bin: %.elf
	$(ARM)objcopy -O binary $< $@

$(BUILD)/relay/%.o: ../c_kernels/relay/%.c $(shell find ../c_kernels/relay -name '*.h')
	@mkdir -p $(@D)
	$(ARM)gcc $(FLAGS) -I../c_kernels -c $< -o $@
