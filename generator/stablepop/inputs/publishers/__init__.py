"""The publishers whose layouts are known. Each is one file, and one line here."""

from stablepop.inputs.publishers import (
    eurostat,
    hfd,
    hmd,
    ipums,
    mortcast,
    owid,
    ssa,
    un_models,
    undata,
    us_census,
    world_bank,
    wpp,
    wpp_r,
)

PUBLISHERS = (
    hmd.PUBLISHER,
    hfd.PUBLISHER,
    wpp.PUBLISHER,
    wpp_r.PUBLISHER,
    un_models.PUBLISHER,
    mortcast.PUBLISHER,
    undata.PUBLISHER,
    eurostat.PUBLISHER,
    world_bank.PUBLISHER,
    owid.PUBLISHER,
    ssa.PUBLISHER,
    us_census.PUBLISHER,
    ipums.PUBLISHER,
)
