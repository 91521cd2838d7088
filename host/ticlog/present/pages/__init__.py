"""Self-contained pages, as HTML or PDF, made of headings, paragraphs, tables and charts."""

from ticlog.present.pages.blocks import Key, Tile
from ticlog.present.pages.page import Page, Section, check_page_path

__all__ = ["Key", "Page", "Section", "Tile", "check_page_path"]
