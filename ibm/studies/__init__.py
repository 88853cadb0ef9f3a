"""Jobs made of many replicates: what to run, on what, and how nothing is lost."""

from ibm.studies.job import Job, make_job
from ibm.studies.running import Options, run_job
from ibm.studies.study import Study, load_study

__all__ = ["Job", "Options", "Study", "load_study", "make_job", "run_job"]
