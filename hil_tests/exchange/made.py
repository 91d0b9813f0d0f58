"""Small cases, written for these tests."""

RATES = {32: "0,0,0", 33: "0,0,0", 34: "'a, b/c'" + ",0" * 12, 35: "''" + ",0" * 12}
STEP_UP = "1,2,0,'1',1,1,1,0,0,2,'',1\n0.002,0.1,100\n1.0,0,0\n1.0,0"


def raw(version=33, **more):
    """generator 1 --transformer-- 2 ==== 3, with a load. Each keyword adds to a section."""
    node = "0," * (version == 35)
    sections = {
        "SYSTEM-WIDE": ["GENERAL, THRSHZ=0.0001", 'RATING, 1, "A", "B"'],
        "BUS": ["1,'GEN/1, É',20,3,1,1,1,1.0,0", "2,'HIGH',230,1", "3,'TOWN',230,1"],
        "LOAD": ["3,'1',1,,,80,30"],
        "FIXED_SHUNT": [],
        "GENERATOR": [f"1,'1',80,0,99,-99,1.03,0,{node}200,0.004,0.25,0,0,1,1,100,150,0"],
        "BRANCH": [
            f"2,{to},'{circuit}',0.02,0.2,0.04,{RATES[version]},0,0,0,0,{status}"
            for to, circuit, status in ((3, "1", 1), (-3, "B", 1), (3, "3", 0))
        ],
        "SWITCH": [],
        "TRANSFORMER": [more.pop("step_up", STEP_UP)],
        **{name: [] for name in ("AREA", "DC", "VSC", "CORRECTION", "MULTI_DC", "SECTIONS")},
        **{name: [] for name in ("ZONE", "TRANSFER", "OWNER", "FACTS", "SWITCHED_SHUNT", "GNE")},
    }
    if version < 34:
        del sections["SYSTEM-WIDE"], sections["SWITCH"]
    lines = ["@!IC,SBASE,REV"] * (version >= 34)
    lines += [f"0, 100.0, {version}, 0, 1, 50.0 / made up", "It's a title", ""]
    for name, records in sections.items():
        lines += [*records, *more.pop(name.lower(), []), f"0 / END OF {name} DATA"]
    assert not more
    return "\n".join([*lines, "Q", ""])


DYR = """/ a remark
1 'GENROU' 1  8 0.03 0.4 0.05   6.5 0
    1.8 1.7 0.3 0.55 0.25D0 0.06 0.1 0.4 / and another
1,'IEEET1 ','1 ', 0.02,50,0.05,5,-5,1,0.5,0.06,1,0, 2,0.1,3,0.3 /
1 'TGOV1' 1 0.05 0.5 1.1 0 2 7 0.5 /
1 'PSS2A' 1 1 2 3 /
"""

MATPOWER = """function mpc = made  % mpc.bus = [ is only a remark here
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [
    1 3 0  0  0 0 1 1 0 20  1 1.1 0.9;
    2 1 0  0  0 0 1 1 0 230 1 1.1 0.9  % no semicolon
    3,1,80,30,0,0,1,1,0,230, ...
        1,1.1,0.9;
];
mpc.gen = [1 80 0 Inf -Inf 1.03 200 1 150 0; 3 5 0 9 -9 1 100 0 9 0];
mpc.branch = [
    1 2 0.002 0.1 0    0 0 0 1 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 1;
    2 3 0.02  0.2 0.04 0 0 0 0 0 0;
];
mpc.bus_name = {'a'; 'b'; 'c'};
"""
