"""Connections to Modbus devices, for contacts and for inputs.

A settings table inherits `TcpDevice` or `RtuDevice`, whose `connection()` gives a `Connection`.
"""
