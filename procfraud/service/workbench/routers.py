"""All of the workbench's routes."""

from procfraud.service.workbench import downloads, library, logs, processes, review, security, sign_in, sop, weights

ALL = [module.router for module in (sign_in, processes, logs, review, downloads, sop, library, weights, security)]
