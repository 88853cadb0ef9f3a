"""Jobs made of many replicates: what to run, on what, and how nothing is lost."""

from ibm.studies.job import Job
from ibm.studies.running import Options, run_job

__all__ = ["Job", "Options", "run_job"]
