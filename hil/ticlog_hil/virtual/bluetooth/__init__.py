"""A computer's Bluetooth for virtual boards: a stand-in BlueZ that the real bleak talks to."""
