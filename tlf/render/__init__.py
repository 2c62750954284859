"""Pages to RTF or DOCX, and figures to PNG."""
