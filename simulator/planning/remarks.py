"""What a plan says about itself."""

from controller.core.remarks import Phrase

LOWERS = Phrase(
    "plan.lowers",
    en="this plan lowers the cut-ins of rule {rule} in {share:.0%} of the time that it protected "
    "in the season ({how}). The authority must approve that before the plan goes into service",
    de="Diese Planung senkt den Anlaufwind der Regel {rule} in {share:.0%} der Zeit, die sie in "
    "der Saison schützte ({how}). Die Behörde muss dem vor der Inbetriebnahme zustimmen",
)
LOWER_BY = Phrase("plan.lower_by", en="by up to {mps:g} m/s", de="um bis zu {mps:g} m/s")
UNPROTECTED = Phrase(
    "plan.unprotected",
    en="{hours:,.0f} h a year lose all protection",
    de="{hours:,.0f} h im Jahr verlieren jeden Schutz",
)
OLD_RULE_STAYS = Phrase(
    "plan.old_rule_stays",
    en="outside model.season the old rule stays as it was: {season}, as rule {rule}",
    de="Außerhalb von model.season bleibt die alte Regel unverändert: {season}, als Regel {rule}",
)
LIMITED_YEARS = Phrase(
    "plan.limited_years",
    en="rule {rule} keeps the years of the rule that it replaces ({years}). The plan keeps the "
    "budget only then, and its figures are as if the data lay in those years",
    de="Die Regel {rule} behält die Geltungsdauer der ersetzten Regel ({years}). Nur dann hält "
    "die Planung die Schwelle ein; gerechnet ist, als lägen die Daten in diesen Jahren",
)
FROM = Phrase("plan.from", en="from {day}", de="ab {day}")
UNTIL = Phrase("plan.until", en="to {day}", de="bis {day}")
NO_CREDIT_FOR_YEARS = Phrase(
    "plan.no_credit_for_years",
    en="rule {rule} stays, but is not in force for as long as the new one, so the plan and its "
    "figures leave it out",
    de="Die Regel {rule} bleibt, gilt aber nicht so lange wie die neue; die Planung und ihre "
    "Zahlen lassen sie daher außer Acht",
)
NO_CREDIT_FOR_BATS = Phrase(
    "plan.no_credit_for_bats",
    en="rule {rule} stays, but the 2013 risk model knows nothing of only_with_bats, so the plan "
    "and its figures leave it out",
    de="Die Regel {rule} bleibt, doch das Risikomodell von 2013 kennt keine Abschaltung per "
    "Detektor; die Planung und ihre Zahlen lassen sie daher außer Acht",
)
TRIGGER_DROPPED = Phrase(
    "plan.trigger_dropped",
    en="the 2013 risk model knows nothing of only_with_bats, so the new rule {rule} applies "
    "whether or not a bat is heard",
    de="Das Risikomodell von 2013 kennt keine Abschaltung per Detektor; die neue Regel {rule} "
    "gilt daher auch, wenn keine Fledermaus zu hören ist",
)
GUARD_DROPPED = Phrase(
    "plan.guard_dropped",
    en="rule {rule} had a budget guard, and this plan has none; --guard asks for one",
    de="Die Regel {rule} hatte eine Nachführung; diese Planung hat keine",
)
SHORTER_MEAN = Phrase(
    "plan.shorter_mean",
    en="the plan decides on the mean wind of {mean_s} s. A permit that is written for 10-minute "
    "means may not allow that: ask the authority, or set decisions.wind_mean_s",
    de="Die Planung entscheidet nach dem mittleren Wind von {mean_s} s. Eine Genehmigung, die von "
    "10-Minuten-Mitteln ausgeht, erlaubt das womöglich nicht: Fragen Sie die Behörde",
)
NO_TABLE = Phrase(
    "plan.no_table",
    en="the measured seasons need no new table, so none is written: the budget is kept {how}",
    de="Die gemessenen Saisons brauchen keine neue Tabelle; die Schwelle wird {how} eingehalten",
)
TABLE_IN_RESERVE = Phrase(
    "plan.table_in_reserve",
    en="the measured seasons need no new table: the budget is kept {how}. One is written for the "
    "reference years",
    de="Die gemessenen Saisons brauchen keine neue Tabelle; die Schwelle wird {how} eingehalten. "
    "Die Tabelle dient den Referenzjahren",
)
GUARD_ALONE = Phrase(
    "plan.guard_alone",
    en="rule {rule} has only a budget guard, which adds stops in a season that needs them",
    de="Die Regel {rule} hat nur eine Nachführung; sie schaltet ab, wenn eine Saison es verlangt",
)
BY_OTHER_RULES = Phrase(
    "plan.by_other_rules",
    en="by the rules that stay ({rules}; see --replace)",
    de="mit den bleibenden Regeln ({rules})",
)
WITH_NO_STOP = Phrase("plan.with_no_stop", en="with no stop", de="ohne Abschaltung")
MISSES = Phrase(
    "plan.misses",
    en="{year}: under a real controller this table gives {fatalities:.3f} fatalities and misses "
    "the budget of {budget:g}; --method closed-loop keeps it",
    de="{year}: Mit einer realen Steuerung ergibt diese Tabelle {fatalities:.3f} Schlagopfer und "
    "verfehlt die Schwelle von {budget:g}; die optimierte Tabelle hält sie ein",
)
RESTS_ON_GUARD = Phrase(
    "plan.rests_on_guard",
    en="the table keeps the budget of {budget:g} only together with its guard: alone it leaves "
    "{fatalities:.2f} fatalities. The authority must approve both{hint}",
    de="Die Tabelle hält die Schwelle von {budget:g} nur zusammen mit ihrer Nachführung ein; "
    "allein ergibt sie {fatalities:.2f} Schlagopfer. Die Behörde muss beidem zustimmen{hint}",
)
ONE_WAY_HINT = Phrase(
    "plan.one_way_hint",
    en=". --one-way-guard gives a table that keeps it alone",
    de=". --one-way-guard ergibt eine Tabelle, die sie allein einhält",
)
SPLICED = Phrase(
    "plan.spliced",
    en="no season has enough wind ({coverages}), so the gaps of {year} are filled from the same "
    "dates of the other years",
    de="Keine Saison hat genug Winddaten ({coverages}); die Lücken von {year} sind daher mit "
    "denselben Tagen der anderen Jahre gefüllt",
)
COVERAGE = Phrase("plan.coverage", en="{share:.0%} in {year}", de="{year}: {share:.0%}")
LEFT_OUT = Phrase(
    "plan.left_out",
    en="{year}: wind for {share:.0%} of the night slots; the season is left out",
    de="{year}: Wind für {share:.0%} der nächtlichen Intervalle; die Saison entfällt",
)
DOUBTED = Phrase(
    "plan.doubted",
    en="{year} is left out: {doubts}",
    de="Die Saison {year} entfällt: {doubts}",
)
GAP_ALLOWANCE = Phrase(
    "plan.gap_allowance",
    en="{year}: {nights} nights lack wind. The plan leaves room for {allowance:.0%} more risk in "
    "them than is estimated, which costs energy; add the missing data",
    de="{year}: In {nights} Nächten fehlen Winddaten. Die Planung rechnet dort mit {allowance:.0%} "
    "mehr Risiko, als geschätzt ist; das kostet Ertrag",
)
