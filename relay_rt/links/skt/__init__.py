"""GTNET-SKT, over UDP or TCP."""
