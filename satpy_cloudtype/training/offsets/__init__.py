"""Tune the offsets of the trees and the thresholds of the mask."""
