"""Memory and launching, for each kind of device."""
