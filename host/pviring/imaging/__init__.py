"""From the ring's geometry to one fixed matrix that turns channel changes into an image."""
