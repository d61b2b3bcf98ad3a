"""Figures from Behr & Rudolph (2013), and the unstated values that reproduce them."""

from pathlib import Path

from controller.core.budget.coefficients import BATCORDER
from controller.core.risk import RiskModel, rotor_correction

EXAMPLE_MODEL = RiskModel(BATCORDER, 5.0132579, rotor_correction(70))
EXAMPLE_SLOT_COUNT = 54  # the printed tables leave the dusk out of nZI
TABLE_10_AS_PRINTED = Path(__file__).with_name("table-10-as-printed.tsv")

# Night interval, wind, recordings per night, fatalities per night, fatalities per slot; all in May.
TABLES_4_TO_6 = [
    (0, 2.7, 49.2633312, 0.1436, 0.000445328270935),
    (0, 3.2, 35.3282648, 0.1527, 0.000473693224886),
    (0, 3.6, 27.1572875, 0.147, 0.000455936488711),
    (0, 3.8, 23.8339953, 0.1401, 0.000434453364691),
    (0, 3.5, 28.9960116, 0.1495, 0.000463681799389),
    (0, 4.8, 12.5323739, 0.0823, 0.000255160042157),
    (0, 4.9, 11.7627728, 0.076, 0.000235585558786),
    (0, 5.0, 11.0422475, 0.0698, 0.000216466158817),
    (1, 4.3, 20.0382741, 0.1184, 0.002500277713067),
    (1, 5.4, 9.97930612, 0.0491, 0.001037445956355),
    (1, 5.6, 8.81010977, 0.0393, 0.000830359571195),
    (1, 4.6, 16.5360803, 0.0987, 0.002084498635978),
    (2, 4.0, 27.6039455, 0.1404, 0.005372585918459),
    (2, 4.7, 17.6119165, 0.095, 0.003633602124205),
    (2, 4.9, 15.5127198, 0.0813, 0.003110711947933),
]
