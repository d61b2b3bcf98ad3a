"""Internal: OPC UA devices, on asyncua.

That library is the extra `opcua`, and costs 30 MB. So import these modules only for a site that
names an OPC UA server. Only `advice` works without it.
"""
