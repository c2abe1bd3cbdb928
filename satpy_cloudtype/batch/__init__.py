"""What ``satpy-cloudtype run`` does: from an imager's files to product files, one slot at a time."""
