"""The ribbon tab, as customUI XML."""

from xlmort.addin.buttons import BUTTONS
from xlmort.workbook.markup import escaped


def ribbon_xml() -> str:
    groups: dict[str, list[str]] = {}
    for name, each in BUTTONS.items():
        groups.setdefault(each.group, []).append(_button(name, each.label, each.image, each.tip))
    explain = "Say why the selected cell's XM_ function failed."
    groups["Help"].insert(0, _button("why", "Explain error", "ErrorChecking", explain, "XlmortExplain"))
    # Numbered, since an id must be an XML name, and Office drops a whole ribbon that breaks its schema.
    markup = "".join(
        f'<group id="xlmortGroup{number}" label="{escaped(label)}">{"".join(buttons)}</group>'
        for number, (label, buttons) in enumerate(groups.items(), 1)
    )
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2009/07/customui">'
        f'<ribbon><tabs><tab id="xlmortTab" label="xlmort">{markup}</tab></tabs></ribbon></customUI>'
    )


def _button(tag: str, label: str, image: str, tip: str, action: str = "XlmortButton") -> str:
    return (
        f'<button id="xlmort_{tag}" tag="{tag}" label="{escaped(label)}" imageMso="{image}" size="large" '
        f'supertip="{escaped(tip)}" onAction="{action}"/>'
    )
