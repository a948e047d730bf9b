"""Web pages and XML that stand in for a workbook: how to know them, and their text."""

import codecs
import re
from collections.abc import Callable

from wearout.inputs.tables.sheets.sheet import Tab, Unreadable

# Some exports print a title before the first tag. A tag after a separator lies in a cell of a text file.
_PAGE = re.compile(r'\s*+[^<,;|"\t]{0,200}<(?=[!?a-z])', re.IGNORECASE)
_FIRST_TAG = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|(\w+:)?workbook)", re.IGNORECASE)
_ARCHIVE = re.compile(r"(?=\s*(MIME-Version|From|Content-Type):).{0,2000}multipart/related", re.IGNORECASE | re.DOTALL)
_CHARSET = re.compile(rb"""<(?:meta[^<>]*charset|\?xml[^<>]*encoding)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)
# Browsers read the first of each pair as the second, and so pages count on it.
_WIDER = {"iso8859-1": "cp1252", "ascii": "cp1252", "gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}


def is_markup(head: bytes) -> bool:
    text = _letters(head)
    table = _PAGE.match(text) and re.search(r"<table\b", text, re.IGNORECASE)
    return bool(table or _FIRST_TAG.match(text) or _ARCHIVE.match(text))


def markup_tabs(data: bytes, encoding: str | None, read: Callable[[], str]) -> list[Tab]:
    """`read` gives the text where the user names its encoding, or the file names none that fits."""
    from wearout.inputs.tables.sheets.web_page import html_tabs
    from wearout.inputs.tables.sheets.xml_2003 import xml_tabs

    if _ARCHIVE.match(_letters(data[:4096])):
        return html_tabs(_archived_pages(data, encoding))
    text = (None if encoding else _as_declared(data)) or read()
    if re.search(r"<(\w+:)?Workbook[\s>]", text[:10_000]) and not re.search("<html", text[:10_000], re.IGNORECASE):
        return xml_tabs(text)
    if text.lstrip().startswith("<?xml") and not re.search(r"<(html|table)[\s>]", text, re.IGNORECASE):
        raise Unreadable("is XML, but no Excel workbook; open it in a spreadsheet and save it as .xlsx or CSV")
    return html_tabs([text])


def _letters(head: bytes) -> str:
    """The plain letters of a text, whatever its encoding."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")


def _as_declared(data: bytes, charset: str | None = None) -> str | None:
    if data.startswith(codecs.BOM_UTF8) or b"\0" in data[:100]:  # These outrank a declaration.
        return None
    found = _CHARSET.search(data[:8192])
    try:
        name = codecs.lookup(charset or (found[1].decode() if found else "")).name
        return data.decode(_WIDER.get(name, name)) if b"<a>".decode(name) == "<a>" else None
    except (LookupError, ValueError):
        return None


def _archived_pages(data: bytes, encoding: str | None) -> list[str]:
    import email

    pages = []
    for part in email.message_from_bytes(data.removeprefix(codecs.BOM_UTF8).lstrip()).walk():
        if part.get_content_type() == "text/html" and isinstance(page := part.get_payload(decode=True), bytes):
            text = _as_declared(page, encoding) or _as_declared(page, part.get_content_charset())
            pages.append(text or _as_declared(page, "utf-8") or page.decode("cp1252", "replace"))
    return pages
