"""The ring's host side: recordings, imaging, the front end, the simulator and the device link.

Modules are internal. The stable surface is the command line, the file formats and the protocol.
"""
