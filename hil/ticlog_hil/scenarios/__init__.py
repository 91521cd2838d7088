"""The rig: scenarios that test the firmware from outside. See docs/rig.md."""
