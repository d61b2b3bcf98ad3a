"""Compare operating data with the rules: was the rotor stopped when it had to be?"""

from simulator.audit.auditor import TurbineAudit
from simulator.audit.criteria import Criteria
from simulator.audit.season import SeasonAudit
from simulator.audit.site import SiteAudit
from simulator.audit.sources import audit_site

__all__ = ["Criteria", "SeasonAudit", "SiteAudit", "TurbineAudit", "audit_site"]
