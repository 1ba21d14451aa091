"""The examples in each command's --help. The flags that they use are listed first."""

_MAN = "--table gam-83 --sex male --age 65"

EXAMPLES: dict[str, tuple[str, ...]] = {
    "study": (
        "policies.csv",
        "study.toml --out reports/2024 --lang es",
        "policies.csv --start 2020-01-01 --end 2024-12-31 --reference pri-2012 --by region",
        "policies.csv --column birth_date=DOB --code death=D --ages 60-95 --weight amounts "
        "--interest 0.04",
    ),
    "expose": (
        "policies.csv --start 2020-01-01 --end 2024-12-31 --by region",
        "policies.csv --column birth_date=DOB --code death=D",
        "study.toml --seriatim --out reports/audit",
    ),
    "decrement": (
        "policies.csv --event lapse,surrender --by product --expected 5%",
        "policies.csv --event lapse --period month --whole-periods --expected lapse_basis.csv",
        "policies.csv --event cancer --event-column cause --by age --age-band 10",
    ),
    "graduate": (
        "deaths_by_age.csv --column deaths=Dx --reference pri-2012",
        "reports/2024 --method whittaker --ages 62-85 --out reports/2024-smooth",
    ),
    "sample": ("demo", "demo --kind life --lives 200000"),
    "inspect": ("policies.csv", "policies.xlsx --sheet 2024 --column birth_date=DOB --out work"),
    "explain": ("study.toml 000022", "policies.csv A-17 --start 2020-01-01 --end 2024-12-31"),
    "diff": ("reports/2023 reports/2024 --out reports/moved",),
    "share": ("reports/2024", "reports/2024 --min-exposure 50 --out for-the-auditor"),
    "verify": ("reports/2024", "reports/2024 --input archive/policies.csv --json"),
    "lag": ("triangle.csv --as-of 2024-12-31 --totals running",),
    "project": (
        "history.csv --method auto --long-term-rate 0.015 --year-weight 2020-2022=0",
        "Mx_1x1.txt Exposures_1x1.txt --sex female --years 1975-2018 --ages 50-100",
    ),
    "tables search": ("annuitant 2012", "--country Chile --kind annuitant"),
    "tables show": ("gam-83 --sex male --ages 60-70", "un:ARG --year 2025"),
    "tables compare": ("gam-71 gam-83 pri-2012 --out reports/compared",),
    "tables export": ("soa:3534,3533 --format xlsx --out tables/pri",),
    "tables match": ("reports/2024 --kind annuitant", "reports/2024 gam-83 pri-2012 un:ARG"),
    "tables add": ("circular.xlsx#Rentistas --name cb-2020",),
    "tables remove": ("cb-2020",),
    "tables list": ("",),
    "tables unisex": ("gam-83 --male-share 0.4 --pivot-age 60",),
    "tables extend": ("gam-83 --sex female --extend-ages 80-100 --closing-age 120",),
    "price annuity": (
        f"{_MAN} --interest 0.015 --frequency 12 --timing arrears --amount 1000",
        f"{_MAN} --share 0.66 --age-gap 4 --json",
    ),
    "price insurance": (f"{_MAN} --kind term --term 20 --amount 100000 --interest 0.03",),
    "price commutation": ("--table gam-83 --sex female --interest 0.05",),
    "price tariff": ("--table gam-83 --ages 60-70 --interest 0.01,0.02 --male-share 0.4",),
    "price unisex": ("--table gam-83 --age 60 --male-share 0.4 --tariff 17",),
    "price portfolio": (
        "study.toml --table reports/2024/table.csv --reference gam-83 --interest 0.04",
        "policies.csv --table gam-83 --column term=years --column premium=prem --yearly-expense 40",
    ),
    "price risk": (
        f"{_MAN} --interest 0.015 --interest-sd 0.005",
        "study.toml --table reports/2024/table.csv --paths 5000 --level 0.995",
    ),
    "price group": ("claims.csv --table gam-83 --salaries 250000000 --interest 0.03",),
}
