"""Turn blocks into a Word file. Text only ever becomes the text of a run."""

import io
import zipfile
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from string import ascii_uppercase
from typing import Any

import docx
import matplotlib
import numpy as np
import resvg_py
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from fishsteps.report import blocks
from fishsteps.report.blocks import Block, Section
from fishsteps.report.markup import CODE, VIEW_BOX
from fishsteps.report.results import Results
from fishsteps.report.sheet import INK, NOT_XML, WIDTH
from fishsteps.report.wording import shortened

# Centimetres, on A4 paper.
PAPER, MARGIN, TALLEST_FIGURE = (21.0, 29.7), 2.0, 21.0
TEXT_WIDTH = PAPER[0] - 2 * MARGIN
# The blank on each side of a cell's text, and a point.
PADDING, POINT = 0.11, 2.54 / 72
# Widths in bold Arial, as shares of its size. Other characters are about as wide as a digit.
EMS = dict.fromkeys(ascii_uppercase, 0.76) | dict.fromkeys(" ,.()/ilt", 0.31)
EMS |= dict.fromkeys("%mwMW", 0.92)
PIXELS_A_POINT = 2.1
# A table of up to so many rows stays on one page.
SHORT_TABLE = 30
QUIET, WASH, MARKED = "55626F", "E8ECF0", "FDF1D6"
# The sign repeats what the colour says.
SIGNS = {"good": ("✓ ", "0067A0"), "doubt": ("? ", "A86A00"), "bad": ("! ", "B84500")}
# Size, and the space before and after, in points.
STYLES = {
    "Normal": (10, 0, 5),
    "Title": (20, 0, 6),
    "Heading 1": (14, 16, 6),
    "Heading 2": (11, 10, 4),
    "Caption": (9, 6, 8),
    "Footer": (8, 0, 0),
    "Cell": (8, 1.5, 1.5),
    "Number": (8, 1.5, 1.5),
    "Note": (8, 2, 0),
}


def document(results: Results, sections: Sequence[tuple[Section, Sequence[Block]]]) -> bytes:
    """The whole file. The same blocks give the same bytes."""
    writer = Writer(results.summary["stock"])
    if results.truth:
        writer.add(blocks.Verdict("Simulated data.", "They describe no real fishery.", "bad"))
    for section, content in sections:
        if section.anchor != "summary":
            writer.heading(section.title, 1).paragraph_format.page_break_before = section.new_page
        for block in content:
            writer.add(block)
    return writer.saved()


def picture(svg: str, points: float) -> bytes:
    """A figure as a PNG, in the fonts that matplotlib ships, so that every machine agrees."""
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    return resvg_py.svg_to_bytes(
        svg,
        width=round(PIXELS_A_POINT * points),
        dpi=96,
        background="white",
        skip_system_fonts=True,
        font_files=[str(fonts / f"DejaVuSans{weight}.ttf") for weight in ("", "-Bold")],
        sans_serif_family="DejaVu Sans",
    )


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _run(paragraph: Paragraph, text: str, bold: bool = False, colour: str = "") -> Any:
    run = paragraph.add_run(NOT_XML.sub("\ufffd", text))
    if bold:
        run.bold = True
    if colour:
        run.font.color.rgb = RGBColor.from_string(colour)
    return run


def _prose(paragraph: Paragraph, text: str) -> None:
    """Config keys in backticks are set as code."""
    for place, piece in enumerate(CODE.split(text)):
        run = _run(paragraph, piece)
        if place % 2:
            run.font.name = "Consolas"


def _field(paragraph: Paragraph, code: str, shown: int) -> None:
    """A number that Word keeps up to date when pages, figures or tables are added."""
    field = _element("fldSimple", instr=code)
    field.append(_run(paragraph, str(shown), bold=code != "PAGE").element)
    paragraph._p.append(field)


def _ems(texts: Iterable[str]) -> float:
    """The width of the widest text."""
    return max((sum(EMS.get(letter, 0.6) for letter in text) for text in texts), default=1)


def table_layout(table: blocks.Table) -> tuple[float, list[float]]:
    """The size of the type, and each column's centimetres.

    The type shrinks until no number is broken. Columns of words share the room that is left.
    """
    columns = []
    for place, (head, *cells) in enumerate(zip(table.header, *table.rows, strict=True)):
        lines = [line for cell in cells for line in cell.splitlines()]
        whole = _ems([*lines, *head.split()])
        word = _ems(" ".join([*lines, head]).split())
        columns.append((min(max(word, whole / 2), 14) if place in table.words else whole, whole))
    least, wanted = np.transpose(columns)
    room = (TEXT_WIDTH - 2 * PADDING * len(columns)) / POINT
    size = float(np.clip(np.floor(2 * room / least.sum()) / 2, 4, STYLES["Cell"][0]))
    spare = (room / size - least.sum()) / max((wanted - least).sum(), 1e-9)
    widths = least + np.clip(spare, 0, 1) * (wanted - least)
    return size, list(widths * room * POINT / widths.sum() + 2 * PADDING)


class Writer:
    """A document to which blocks are added in order."""

    def __init__(self, title: str) -> None:
        self.file = docx.Document()
        self.counts: Counter[str] = Counter()
        self._set_styles()
        page = self.file.sections[0]
        page.page_width, page.page_height = map(Cm, PAPER)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(MARGIN)
        name = NOT_XML.sub("\ufffd", shortened(title, 90))
        _run(page.footer.paragraphs[0], f"{name} · page ")
        _field(page.footer.paragraphs[0], "PAGE", 1)
        about = self.file.core_properties
        about.title, about.author, about.comments = name, "fishsteps", ""
        _run(self.file.add_paragraph(style="Title"), title)

    def _set_styles(self) -> None:
        styles = self.file.styles
        for name, (size, before, after) in STYLES.items():
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            font, layout = styles[name].font, styles[name].paragraph_format
            # The template's own choice, a font of its theme, would outrank ours.
            styles[name].element.get_or_add_rPr()._remove_rFonts()
            font.name, font.size, font.color.rgb = "Arial", Pt(size), RGBColor.from_string(INK[1:])
            font.bold = size > STYLES["Normal"][0]
            layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
        styles["Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def saved(self) -> bytes:
        """The file, without the times at which its parts were written."""
        dated, undated = io.BytesIO(), io.BytesIO()
        self.file.save(dated)
        with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
            for name in source.namelist():
                entry = zipfile.ZipInfo(name)
                entry.create_system = 0
                target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
        return undated.getvalue()

    def heading(self, text: str, level: int) -> Paragraph:
        return self.file.add_heading(NOT_XML.sub("\ufffd", text), level)

    def add(self, block: Block) -> None:
        match block:
            case blocks.Heading():
                self.heading(block.text, 2)
            case blocks.Text():
                links = f" {', '.join(block.links)}." if block.links else ""
                _prose(self.file.add_paragraph(), block.text + links)
            case blocks.Listing():
                _run(self.file.add_paragraph(style="Note"), block.text).font.name = "Consolas"
            case blocks.Verdict():
                self._finding(block.tone, block.answer, block.reason, block.remedy)
            case blocks.Remark():
                tone = "doubt" if block.level == "warning" else "plain"
                self._finding(tone, block.title and f"{block.title}.", block.message, block.remedy)
                for row in block.table.rows if block.table else ():
                    _prose(self.file.add_paragraph(style="List Bullet"), " ".join(row))
            case blocks.Failure():
                self._finding("bad", f"The {block.part} could not be shown.", block.reason, "")
            case blocks.Cards():
                self._cards(block.cards)
            case blocks.Chart():
                self._chart(block)
            case blocks.Table():
                self._table(block)

    def _finding(self, tone: str, answer: str, reason: str, remedy: str) -> None:
        paragraph = self.file.add_paragraph()
        sign, colour = SIGNS.get(tone, ("", ""))
        _run(paragraph, sign, True, colour)
        _run(paragraph, answer and f"{answer} ", True)
        _prose(paragraph, reason + (remedy and f" What to do: {remedy}"))

    def _caption(self, kind: str, title: str, caption: str) -> Paragraph:
        paragraph = self.file.add_paragraph(style="Caption")
        self.counts[kind] += 1
        _run(paragraph, f"{kind} ", True)
        _field(paragraph, f"SEQ {kind}", self.counts[kind])
        _run(paragraph, f". {title}. " if title else ". ", True)
        _prose(paragraph, caption)
        paragraph.paragraph_format.keep_together = True
        return paragraph

    def _chart(self, chart: blocks.Chart) -> None:
        width, height = map(float, VIEW_BOX.findall(chart.svg[:500])[0])
        across = min(TEXT_WIDTH * width / (72 * WIDTH), TALLEST_FIGURE * width / height)
        paragraph = self.file.add_paragraph()
        shape = paragraph.add_run().add_picture(io.BytesIO(picture(chart.svg, width)), Cm(across))
        shape._inline.docPr.set("descr", NOT_XML.sub("\ufffd", chart.title or chart.caption))
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_before = Pt(8)
        self._caption("Figure", chart.title, chart.caption)

    def _grid(self, rows: int, widths: Sequence[float]) -> Any:
        grid = self.file.add_table(0, len(widths))
        grid.autofit = False
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Cm(width)
        borders = _element("tblBorders")
        for side in ("top", "bottom", "insideH"):
            borders.append(_element(side, val="single", sz="4", color="AAB3BD"))
        margins = _element("tblCellMar")
        for side in ("left", "right"):
            margins.append(_element(side, w=str(Cm(PADDING).twips), type="dxa"))
        layout = grid._tbl.tblPr.find(qn("w:tblLayout"))
        layout.addprevious(borders)
        layout.addnext(margins)
        for _ in range(rows):
            grid.add_row()._tr.get_or_add_trPr().append(_element("cantSplit"))
        return grid

    def _cards(self, cards: Sequence[blocks.Card]) -> None:
        grid = self._grid(1, [TEXT_WIDTH / max(len(cards), 3)] * len(cards))
        for cell, card in zip(grid.rows[0].cells, cards, strict=True):
            cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=WASH))
            cell.paragraphs[0].style = "Cell"
            _run(cell.paragraphs[0], card.name, True)
            colour = SIGNS["bad"][1] if card.tone == "bad" else ""
            _run(cell.add_paragraph(style="Cell"), card.value, True, colour).font.size = Pt(15)
            interval = card.interval and f"95% confidence interval\n{card.interval}"
            for line in filter(None, [card.unit, interval, *card.lines]):
                _run(cell.add_paragraph(style="Cell"), line)
        self.file.add_paragraph(style="Note")

    def _table(self, table: blocks.Table) -> None:
        self._caption("Table", table.title, table.caption).paragraph_format.keep_with_next = True
        size, widths = table_layout(table)
        grid = self._grid(len(table.rows) + 1, widths)
        grid.rows[0]._tr.trPr.append(_element("tblHeader"))
        lines = zip(grid.rows, [table.header, *table.rows], strict=True)
        for place, (row, texts) in enumerate(lines, -1):
            fill = WASH if place < 0 else MARKED if place in table.marked else ""
            for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                paragraph = cell.paragraphs[0]
                # By its id, since python-docx searches all the styles for a name.
                paragraph._p.style = "Cell" if column in table.words else "Number"
                if place < (len(table.rows) - 1 if len(table.rows) <= SHORT_TABLE else 1):
                    paragraph.paragraph_format.keep_with_next = True
                first, gap, rest = text.partition("\n")
                _run(paragraph, first, bool(fill))
                if rest:
                    _run(paragraph, gap + rest, colour=QUIET)
                for run in paragraph.runs if size < STYLES["Cell"][0] else ():
                    run.font.size = Pt(size)
                if fill:
                    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=fill))
        for note in [*table.notes, ""]:
            _prose(self.file.add_paragraph(style="Note"), note)
