"""Jobs made of many replicates: arms, sweeps and calibrations."""

from ibm.studies.job import Job, make_job
from ibm.studies.running import run_job
from ibm.studies.study import Study, load_study

__all__ = ["Job", "Study", "load_study", "make_job", "run_job"]
