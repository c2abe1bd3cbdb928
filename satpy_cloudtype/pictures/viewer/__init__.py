"""A static web page for a folder of products. ``docs/viewer.md`` describes what it stores."""
