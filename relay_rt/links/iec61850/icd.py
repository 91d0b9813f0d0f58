"""The ICD file (IEC 61850-6, schema 2007B4) that describes a set of `goose` contacts."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relay_rt.links.iec61850.goose import CONTROL_BLOCK, DATA_SET, LOGICAL_DEVICE, GooseContacts

_NAMESPACE = "http://www.iec.ch/61850/2003/SCL"
_ACCESS_POINT = "P1"
_QUALITY_AND_TIME = [
    {"name": "q", "fc": "ST", "bType": "Quality", "qchg": "true"},
    {"name": "t", "fc": "ST", "bType": "Timestamp"},
]
_STATE = {"name": "stVal", "fc": "ST", "dchg": "true"}
_ENUM_STATUS = [_STATE | {"bType": "Enum", "type": "RelayRT_Beh"}, *_QUALITY_AND_TIME]
_PLATE = [{"name": name, "fc": "DC", "bType": "VisString255"} for name in ("vendor", "swRev")]
# Each type's common data class, and the attributes that the class makes mandatory.
_OBJECT_TYPES = {
    "Status": ("SPS", [_STATE | {"bType": "BOOLEAN"}, *_QUALITY_AND_TIME]),
    "Mod": (
        "ENC",
        [*_ENUM_STATUS, {"name": "ctlModel", "fc": "CF", "bType": "Enum", "type": "RelayRT_Ctl"}],
    ),
    "Behaviour": ("ENS", _ENUM_STATUS),
    "Condition": (
        "ENS",
        [_STATE | {"bType": "Enum", "type": "RelayRT_Health"}, *_QUALITY_AND_TIME],
    ),
    "NodePlate": (
        "LPL",
        [
            *_PLATE,
            {"name": "configRev", "fc": "DC", "bType": "VisString255"},
            {"name": "ldNs", "fc": "EX", "bType": "VisString255"},
        ],
    ),
    "DevicePlate": ("DPL", _PLATE),
}
_FIXED_VALUES = {"ctlModel": "status-only", "ldNs": "IEC 61850-7-4:2007", "vendor": "relay-rt"}
_ENUMS = {
    "Beh": dict(enumerate(("on", "on-blocked", "test", "test/blocked", "off"), start=1)),
    "Health": dict(enumerate(("Ok", "Warning", "Alarm"), start=1)),
    "Ctl": {0: "status-only"},
}


def icd_bytes(table: GooseContacts) -> bytes:
    """The Nth signal is GGIO1.IndN, which carries the signal's name as its description."""
    indications = {
        f"Ind{n}": f"not {name}" if name in table.invert else name
        for n, name in enumerate(table.signals, start=1)
    }
    root = Element("SCL", xmlns=_NAMESPACE, version="2007", revision="B", release="4")
    SubElement(root, "Header", id=table.ied_name, toolID="relay-rt")
    _add_communication(root, table)
    _add_device(root, table, indications)
    _add_types(root, indications)
    indent(root)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _add_communication(root: Element, table: GooseContacts) -> None:
    network = SubElement(SubElement(root, "Communication"), "SubNetwork", name="W1", type="8-MMS")
    point = SubElement(network, "ConnectedAP", iedName=table.ied_name, apName=_ACCESS_POINT)
    block = SubElement(point, "GSE", ldInst=LOGICAL_DEVICE, cbName=CONTROL_BLOCK)
    address = SubElement(block, "Address")
    for kind, text in {
        "MAC-Address": table.destination.replace(":", "-"),
        "APPID": f"{table.appid:04X}",
        "VLAN-ID": f"{table.vlan_id or 0:03X}",
        "VLAN-PRIORITY": str(table.vlan_priority),
    }.items():
        SubElement(address, "P", type=kind).text = text
    for tag, seconds in (("MinTime", table.first_repeat_s), ("MaxTime", table.repeat_s)):
        # The schema allows a fraction, but libiec61850's model generator stops at one.
        SubElement(block, tag, unit="s", multiplier="m").text = str(round(seconds * 1000))


def _add_device(root: Element, table: GooseContacts, indications: dict[str, str]) -> None:
    revision = str(table.conf_rev)
    ied = SubElement(
        root, "IED", name=table.ied_name, manufacturer="relay-rt", configVersion=revision
    )
    ied.attrib |= {"originalSclVersion": "2007", "originalSclRevision": "B"}
    SubElement(SubElement(ied, "Services", nameLength="64"), "GOOSE", max="1")
    server = SubElement(SubElement(ied, "AccessPoint", name=_ACCESS_POINT), "Server")
    SubElement(server, "Authentication")
    device = SubElement(server, "LDevice", inst=LOGICAL_DEVICE)
    zero = SubElement(device, "LN0", lnClass="LLN0", inst="", lnType="RelayRT_LLN0")
    SubElement(device, "LN", lnClass="LPHD", inst="1", lnType="RelayRT_LPHD")
    node = SubElement(device, "LN", lnClass="GGIO", inst="1", lnType=_ggio_type(indications))
    data_set = SubElement(zero, "DataSet", name=DATA_SET)
    place = {"ldInst": LOGICAL_DEVICE, "lnClass": "GGIO", "lnInst": "1"}
    for indication, signal in indications.items():
        SubElement(node, "DOI", name=indication, desc=signal)
        for attribute in ("stVal", "q") if table.quality else ("stVal",):
            SubElement(data_set, "FCDA", place, doName=indication, daName=attribute, fc="ST")
    control = SubElement(zero, "GSEControl", name=CONTROL_BLOCK, type="GOOSE", datSet=DATA_SET)
    control.attrib |= {"appID": table.ied_name, "confRev": revision}


def _ggio_type(indications: dict[str, str]) -> str:
    """Files of different sizes may meet in one project, where a name stands for one type."""
    return f"RelayRT_GGIO_{len(indications)}"


def _add_types(root: Element, indications: dict[str, str]) -> None:
    types = SubElement(root, "DataTypeTemplates")
    zero = {"Mod": "Mod", "Beh": "Behaviour", "Health": "Condition", "NamPlt": "NodePlate"}
    for node_class, objects in {
        "LLN0": zero,
        "LPHD": {"PhyNam": "DevicePlate", "PhyHealth": "Condition", "Proxy": "Status"},
        "GGIO": {"Beh": "Behaviour"} | dict.fromkeys(indications, "Status"),
    }.items():
        name = _ggio_type(indications) if node_class == "GGIO" else f"RelayRT_{node_class}"
        node = SubElement(types, "LNodeType", id=name, lnClass=node_class)
        for name, kind in objects.items():
            SubElement(node, "DO", name=name, type=f"RelayRT_{kind}")
    for name, (data_class, attributes) in _OBJECT_TYPES.items():
        object_type = SubElement(types, "DOType", id=f"RelayRT_{name}", cdc=data_class)
        for attribute in attributes:
            element = SubElement(object_type, "DA", attribute)
            if value := _FIXED_VALUES.get(attribute["name"]):
                SubElement(element, "Val").text = value
    for name, values in _ENUMS.items():
        enum = SubElement(types, "EnumType", id=f"RelayRT_{name}")
        for number, text in values.items():
            SubElement(enum, "EnumVal", ord=str(number)).text = text
