"""A study's domains: split files, supplemental qualifiers, partial dates, checks and the data cut-off."""
