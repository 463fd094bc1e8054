"""The release number, apart so that packaging and reports read it without importing anything."""

VERSION = "0.1.0"
