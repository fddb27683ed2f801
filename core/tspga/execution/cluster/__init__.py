"""Executes runs on a Dask cluster. Dask is imported only when a cluster is connected.

- `connection` holds the client, which can serve one study after another.
- `dask_executor` submits a study's runs in `batches`, each of which is one Dask task.
- `worker` executes a batch on a Dask worker.
- `serialization` turns instances, contenders and plug-ins into payloads. Each is uploaded once, as
  a task that the batches depend on.
"""
