"""Central rates per thousand of Belliard (2005), Table 3."""

BANDS = ("60-64", "65-69", "70-74", "75-79")
MEN = (14.4, 18.9, 32.9, 48.9)
WOMEN = (4.9, 4.6, 12.8, 20.1)

BELLIARD_RATES = "sex,age,rate\n" + "".join(
    f"{sex},{band},{rate / 1000:.4f}\n"
    for sex, rates in (("male", MEN), ("female", WOMEN))
    for band, rate in zip(BANDS, rates, strict=True)
)
