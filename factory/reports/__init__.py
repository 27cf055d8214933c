"""Results to HTML, Markdown, CSV and xlsx, and into folders that appear whole or not at all."""
