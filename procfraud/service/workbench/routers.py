"""All of the workbench's routes."""

from procfraud.service.workbench import library, logs, review, security, sign_in, weights

ALL = [module.router for module in (sign_in, logs, review, library, weights, security)]
