"""--auto: chooses a signal's weights, pulled-in values and sigma. docs/auto.md has the method."""

from msfpop_cli.noise.auto.choosing import choose_noise, share_noise
from msfpop_cli.noise.auto.pooling import SharedNoise

__all__ = ["SharedNoise", "choose_noise", "share_noise"]
