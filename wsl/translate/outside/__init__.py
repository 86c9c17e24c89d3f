"""Other people's simulators, as their manifests describe them."""
