"""PlanetPack: from radial velocities and light curves to a planetary system."""

__version__ = "0.1.0"
