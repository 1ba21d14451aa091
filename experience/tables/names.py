"""The names that people type for well-known tables and scales, each a pair of sexes."""

import re
from dataclasses import replace

from experience.tables.own_library import own_table
from experience.tables.request import Request, files_of, parse
from experience.tables.wording import SEXES

# The name to show, which says which of a family it is, and the TABLE that it stands for.
_FIXED = {
    "gam-71": ("GAM-71", "soa:818,817"),
    "gam-83": ("GAM-83", "soa:826,825"),
    "gam-83-basic": ("GAM-83 Basic", "soa:828,827"),
    "scale-aa": ("Scale AA", "soa:924,923"),
    "scale-bb": ("Scale BB", "soa:1511,1512"),
    "scale-g2": ("Scale G2", "soa:2583,2584"),
    "mp-2014": ("MP-2014", "soa:3135,3136"),
    "mp-2015": ("MP-2015", "soa:3373,3374"),
    "mp-2016": ("MP-2016", "soa:3386,3385"),
    "mp-2017": ("MP-2017", "soa:3482,3481"),
    "mp-2018": ("MP-2018", "soa:3606,3605"),
    "mp-2019": ("MP-2019", "soa:3608,3607"),
    "mp-2020": ("MP-2020", "soa:3610,3609"),
}
# A file of the same name wins over these, as it did before they were names.
NAMED = _FIXED | {
    "gam-94": ("GAM-94 Static", "soa:835,834#base=1994"),
    "up-94": ("UP-94", "soa:833,832#base=1994"),
    "rp-2000": ("RP-2000 Combined Healthy", "soa:987,991#base=2000"),
    "rp-2014": ("RP-2014 Healthy Annuitant", "soa:3123,3124#2,base=2014"),
    "rp-2014-employee": ("RP-2014 Employee", "soa:3123,3124#1,base=2014"),
    "rp-2014-disabled": ("RP-2014 Disabled Retiree", "soa:3123,3124#3,base=2014"),
    "pri-2012": ("Pri-2012 Retiree", "soa:3534,3533#base=2012"),
    "pri-2012-employee": ("Pri-2012 Employee", "soa:3532,3531#base=2012"),
    "pri-2012-survivor": ("Pri-2012 Contingent Survivor", "soa:3536,3535#base=2012"),
    "pri-2012-disabled": ("Pri-2012 Disabled Retiree", "soa:3538,3537#base=2012"),
    "pri-2012-blue-collar": ("Pri-2012 Retiree Blue Collar", "soa:3550,3549#base=2012"),
    "pri-2012-white-collar": ("Pri-2012 Retiree White Collar", "soa:3556,3555#base=2012"),
    "pub-2010": ("PubG-2010 Retiree", "soa:3400,3399#base=2010"),
    "pubg-2010": ("PubG-2010 Retiree", "soa:3400,3399#base=2010"),
    "pubs-2010": ("PubS-2010 Retiree", "soa:3394,3393#base=2010"),
    "pubt-2010": ("PubT-2010 Retiree", "soa:3390,3389#base=2010"),
    "pub-2010-employee": ("PubG-2010 Employee", "soa:3398,3397#base=2010"),
    "iam-1971": ("1971 IAM", "soa:820,819"),
    "iam-1983": ("1983 IAM", "soa:830,829"),
    "iam-2012": ("2012 IAM Basic", "soa:2581,2582#base=2012"),
    "iam-2012-basic": ("2012 IAM Basic", "soa:2581,2582#base=2012"),
    "iam-2012-period": ("2012 IAM Period", "soa:2585,2586#base=2012"),
    "annuity-2000": ("Annuity 2000", "soa:887,886"),
    "annuity-2000-basic": ("Annuity 2000 Basic", "soa:885,884"),
    "at-49": ("AT-49 (a-1949)", "soa:808,807"),
    "at-83": ("AT-83 (1983 IAM)", "soa:830,829"),
    "at-83-basic": ("AT-83 (1983 IAM Basic)", "soa:824,823"),
    "at-2000": ("AT-2000 (Annuity 2000 Basic)", "soa:885,884"),
    "vbt-2001": ("2001 VBT Composite ANB", "soa:1148,1151"),
    "vbt-2015": ("2015 VBT Unismoke ANB", "soa:3273,3274#base=2015"),
    "vbt-2015-non-smoker": ("2015 VBT Non-Smoker ANB", "soa:3265,3266#base=2015"),
    "vbt-2015-smoker": ("2015 VBT Smoker ANB", "soa:3267,3268#base=2015"),
    "cso-1980": ("1980 CSO ANB", "soa:42,36"),
    "cso-2001": ("2001 CSO Composite ANB", "soa:1136,1139"),
    "cso-2017": ("2017 Loaded CSO Composite ANB", "soa:3287,3288"),
    "cpm-2014": ("CPM2014 Composite", "soa:2790,2791#base=2014"),
    "cpm-b": ("CPM Improvement Scale B", "soa:2798,2799"),
    "s1pa": ("S1PMA / S1PFA", "soa:2386,2382"),
    "tgh05": ("TGH05 / TGF05", "soa:1578,1577"),
    "tgf05": ("TGH05 / TGF05", "soa:1578,1577"),
    "dav-1994-r": ("DAV 1994 R", "soa:958,959"),
    "dav-1994-t": ("DAV 1994 T", "soa:33003,33004"),
    "gr-95": ("GRM 95 / GRF 95", "soa:34060,34059"),
    "gk-95": ("GKM 95 / GKF 95", "soa:34068,34067"),
    "rv-2004": ("RV-2004", "soa:1499,1500"),
    "emssa-97": ("EMSSA 97", "soa:2696,2697"),
    "br-emssb-2015": ("BR-EMSsb-2015", "soa:3384,3383"),
    "br-emsmt-2015": ("BR-EMSmt-2015", "soa:3382,3381"),
}


def built_in(name: str) -> str | None:
    """Its usual spelling, for any of "2015 VBT", "vbt2015" and "VBT_2015"."""
    return _SPELLINGS.get(_spelling(name))


def resolved(request: Request) -> tuple[str | None, Request]:
    """The name to show, if there is one, and the request with any name replaced by what it means.

    The selectors typed win over the name's own. A name is not shown for another table of its file.
    """
    if files_of(request.target) and built_in(request.target) not in _FIXED:
        return None, request
    # A study file puts its own folder before anything that could be a path.
    name = re.split(r"[/\\]", request.target)[-1]
    picks_another = any(value.lower() not in SEXES for _, value in request.picks)
    # The user's own come first, so that a name built in later cannot take their place.
    if own := own_table(name):
        shown, meant = own.name, own.request()
    elif known := built_in(name):
        shown, meant = NAMED[known][0], parse(NAMED[known][1])
        meant = replace(meant, picks=()) if picks_another else meant
    else:
        return None, request
    return None if picks_another else shown, replace(
        request,
        target=meant.target,
        picks=(*meant.picks, *request.picks),
        options={**meant.options, **request.options},
    )


def _spelling(name: str) -> tuple[str, str]:
    return re.sub(r"[-_ \d]", "", name.lower()), re.sub(r"\D", "", name)


_SPELLINGS = {_spelling(name): name for name in NAMED}
