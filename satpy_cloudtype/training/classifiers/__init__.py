"""Train the likelihood classifiers, on simulated cases and on users' examples."""
