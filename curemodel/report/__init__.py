"""Tables, figures and wording, described once and drawn on pages, in PDF and in Excel."""
