"""Self-contained pages, as HTML or PDF, made of headings, paragraphs, tables and charts."""

from ticlog.pages.blocks import Key, Tile
from ticlog.pages.page import Page, Section, check_page_path

__all__ = ["Key", "Page", "Section", "Tile", "check_page_path"]
