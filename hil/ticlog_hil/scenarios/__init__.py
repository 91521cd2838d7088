"""The rig: scenarios that test the firmware from outside. See docs/engineering/rig.md."""
