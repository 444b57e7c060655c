"""Featurizers, one family to a module, each over a public function of arrays."""
