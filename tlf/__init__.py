"""Tables, listings and figures of a clinical study report, from SDTM."""
