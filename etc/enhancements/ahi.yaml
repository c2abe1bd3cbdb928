# An entry for each product, with the colours of its declaration in satpy_cloudtype/retrieval/products.
# docs/files.md shows how to write your own.
enhancements: !!python/object/apply:satpy_cloudtype.plugin.enhancements.entries_without []
