"""Every limit on input, in one table. `docs/limits.md` shows the same values."""

MEGABYTE = 1_000_000

FILE_BYTES = 500 * MEGABYTE
PAGES = 5_000
FORM_DEPTH = 32
FORM_DRAWINGS_PER_PAGE = 100_000
GLYPHS_PER_PAGE = 500_000
TYPE1_FONT_BYTES = 2 * MEGABYTE
GLYPH_STEPS = 20_000  # points and charstring operations in one glyph, with its parts
LEAK_FONT_STEPS = 150_000  # the same, over the fonts of a leak; the least used are not read
STREAM_BYTES = 100 * MEGABYTE
DECOMPRESSED_BYTES = 500 * MEGABYTE
PIXELS = 210_000_000
ROWS = 1_000_000
TABLE_BYTES = 200 * MEGABYTE
TABLE_CELLS = 20_000_000
TICKETS = 2**24
IDENTIFIER_BYTES = 254
NOTE_BYTES = 2 * MEGABYTE  # A card, order, evidence, approval or receipt.
ORDER_CHARACTERS = 100_000
POLICY_BYTES = 100_000
PARCEL_DEPOSITS = 1_000
LOG_PAGE_ENTRIES = 1_000
SIGNED_REQUESTS_PER_MINUTE = 1_200  # For each paired party, in each process of the escrow.
PUBLIC_REQUESTS_PER_MINUTE = 600  # For each address, likewise.
WEB_FORM_BYTES = 1 * MEGABYTE  # A web request that carries no document.
WEB_FORM_PARTS = 5_000
PASTED_BYTES = 20 * MEGABYTE  # Text or a list given to a web page.
GROUPS = 200  # That a sign-in provider sends for one person.
RIVAL_DOSSIERS = 50
TEXT_FILE_BYTES = 100 * MEGABYTE  # A leaked text, web page, e-mail or part of a DOCX.
TEXT_CHARACTERS = 20_000_000
WORD_LIST_BYTES = 5 * MEGABYTE
