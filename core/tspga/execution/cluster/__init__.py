"""Makes runs on a Dask cluster. Dask is imported only when one is connected.

`connection` holds the client. A `Crew` submits a study's runs as `orders`, each a Dask task, which
`worker` carries out. Instances and plug-ins are `parcels`: tasks that the orders depend on.
"""
