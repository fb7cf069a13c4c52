"""How often the answer is right: on labelled data, and on simulated noise of many kinds."""
