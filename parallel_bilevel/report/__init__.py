"""Results for people: plain words, tables, figures and the HTML page."""
