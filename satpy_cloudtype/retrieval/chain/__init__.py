"""The one chain from channels to products. An engine decides when its steps run."""
