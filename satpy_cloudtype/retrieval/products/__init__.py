"""One declaration for each product, and for each stage that makes one.

Satpy reads them for every scene of our imagers, so they import no kernel.
"""
