"""The evaluation: injected faults, simulated users, and measurements of the same core that wl-repair calls."""
