"""Built-in shells and document templates. A study's own `templates/` folder overrides them."""
