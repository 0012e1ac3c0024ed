"""The words in files of positions, P&L and VaR, folded, in the languages of `words`."""

from jobs.files.tables import words


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Each of these patterns counts as the one word before it.
PHRASES = {
    "signed": r"loss(?:es)?\W*(?:is |are |as )?negative|(?:profit|gain)s?\W*(?:is |are )?positive"
    r"|negative\W*(?:is |for )?(?:a )?loss(?:es)?|positive\W*(?:is |for )?(?:a )?(?:profit|gain)s?",
    "loss": r"(?<=\()(?:gain|profit)s?\)\W*loss(?:es)?|loss(?:es)?\W*\((?:gain|profit)s?",
    "pnl": r"p ?(?:&|/|\+|and|n)? ?l|[pg] ?[&/] ?[pvlg]|(?:profit|gain|win|gewinn|utile?|utili"
    r"|ganancia|lucro|zysk)s?\W*(?:(?:and|or|und|et|e|y|i) )?\(?(?:loss(?:es)?|verlust|perdit[ae]"
    r"|pertes?|perdidas?|prejuizo|strata)",
    "var": r"va r|val(?:ue|ore?|eur)[ -]*(?:at?|en|em)[ -]*ri(?:sk|schio|sque|esgo|sco)",
    "cvar": r"(?:conditional|tail|c|t)[ -]+var|expected[ -]*(?:short ?fall|tail loss)",
    "intraday": r"intra[ -]day|day[ -]trading",
    "strategy": r"interest[ -]rates?|mean[ -]reversion|vol(?:atility)?[ -](?:arb|desk|trading)"
    r"|(?:high|low|target)[ -](?:yield|grade|beta|vol|volatility|income|duration|return|fund)",
    "netof": r"net of|al netto",
    "mtm": r"mark(?:ed)?[ -]to[ -]market|m-t-m",
    "ytd": r"(?:year|month|quarter|week|life|inception)[ -]to[ -]date",
    "prior": r"t ?- ?1(?!\d)",
    "next": r"t ?\+ ?1(?!\d)",
    "asof": r"as[ -](?:of|at)",
    "periodend": r"period[ -]end(?:ing)?",
    "side": r"l(?:ong)? ?[/-] ?s(?:hort)?|long ?(?:or )?short",
    "shortlong": r"short ?[/-]? ?long",
    "pct": r"(?:of|to) (?:nav|aum)|per (?:share|unit|contract)",
    "buysell": r"b(?:uy)? ?[/-] ?s(?:ell)?|buy ?(?:or )?sell|kauf ?/ ?verkauf|achat ?/ ?vente",
    "sign": r"dr? ?/ ?cr?|cr? ?/ ?dr?|debit ?/ ?credit|credit ?/ ?debit",
    "multiplier": r"(?:contract|lot|point) ?(?:size|factor)|(?:big )?point ?value|value per point"
    r"|(?:price|pricing|quote|pool|scaling|principal adjust) ?factor",
    "shares": r"shares ?(?:/|or) ?(?:par|face|principal)(?: value| amount)?",
    "horizon": r"holding period",
    "putcall": r"put ?[/-]? ?call|call ?[/-]? ?put",
}

FILLER = _words("""of in the at for and per as de di del della do da des du der la le en em w e et
    und y i""")
CURRENCIES = {code for code in words.CURRENCIES if len(code) == 3} - {"sfr", "try"}
CURRENCY_NAMES = {
    "€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "zl": "PLN",
    "$": "$", "dollar": "$", "dollars": "$",
}  # fmt: skip
# "mil" is a thousand in Spanish and a million in English.
SCALES = {
    word: scale
    for scale, spellings in {
        0.01: "cents pence gbx",
        100: "hundreds",
        1e3: "k thousand thousands ths thou tsd tausend migliaia milliers miles milhares tys тыс",
        1e5: "lakh lakhs",
        1e6: "m mm mn mio mln mill million millions millionen milioni millones milhoes млн",
        1e7: "crore crores",
        1e9: "b bn bln billion billions mrd mld milliarden miliardi milliards",
        float("nan"): "mil scaled",
    }.items()
    for word in spellings.split()
}
RELATIVE = _words("% pct percent percentage prozent perc bp bps")
HORIZONS = {
    word: days
    for days, spellings in {
        1: "d day days bd t tag tage tages j jour jours g gg giorno giorni dia dias dni dzien",
        5: "w wk week weeks",
        21: "m mo month months",
        250: "y yr year years",
    }.items()
    for word in spellings.split()
}
PERIODS = {"weekly": 5, "week": 5, "monthly": 21, "month": 21, "quarterly": 63}

# Dates, from the surest label of a row's own day to the labels of something else's.
DAY = words.DATE - {"tradedate", "pricedate"} | {"dt"}
AS_OF_DAY = _words("asof asofdate cob stichtag stand bewertungstag bewertungsdatum periodend")
AS_OF = AS_OF_DAY | _words("""business position positions holding holdings valuation snapshot eod
    pnl var valutazione""")
REPORTED = _words("report reporting reportdate statement trading trade tradedate nav")
BOUGHT = _words("""purchase purchased acquired acquisition bought buy open opened opening entry lot
    horizon kaufdatum kauf anschaffung anschaffungsdatum acquisto carico achat compra zakupu""")
OTHER_DAY = _words("""maturity expiry expiration expires ex dividend coupon accrual inception issue
    vesting earnings launch falligkeit scadenza echeance vencimiento""")
PRINTED = _words("generated printed created downloaded exported run produced erstellt")

# These can label either a holding's name or its size.
POSITION = _words("""holding holdings position positions pos posizione posizioni posicion posicao
    pozycja bestand""")
SYMBOL = words.SYMBOL
HOLDING = words.IDENTIFIER | _words("""titre titulo valeur actif papier aktie azione accion acao
    product produkt prodotto produit contract identifier bezeichnung wertpapierbezeichnung""")
DESCRIPTION = _words("description descrizione libelle investment")
PLAIN_NAME = FILLER | _words("financial local bloomberg bbg yahoo exchange trading primary no")
OTHERS_NAME = _words("""account acct portfolio underlying benchmark currency sector country class
    type category client broker custodian manager desk book strategy trade order konto depot""")
UNITS = _words("""units unit quantity qty shares contracts quantita quote azioni pezzi unita stuck
    stucke stueck stuecke stuckzahl stueckzahl stk anzahl menge anteile quantite qte titres unites
    parts cantidad unidades acciones titulos participaciones quantidade qtd qtde acoes cotas ilosc
    liczba sztuk sztuki jednostki aantal antal""")
SIZE = POSITION | _words("amount size number volume nominal nominale nombre numero wolumen")
PLAIN_UNITS = FILLER | _words("""total net held owned current no nr num closing end ending eod par
    face principal signed balance share open nom nennwert long short""")
NOT_UNITS = (words.PRICE - {"valeur"}) | _words("""cost weight weights exposure peso pesi gewicht
    poids waga controvalore marktwert change chg traded outstanding float prior previous prev
    beginning start order pledged lent loaned borrowed blocked pending average avg limit max min id
    account acct multiplier pnl mv allocation beta yield return score rank duration""")
PRICED = words.PRICE | _words("cost px mark")
VALUED = _words("""market mkt mark current unrealized unrealised weight exposure marktwert kurswert
    controvalore valorisation""")
MULTIPLIER = _words("""multiplier mult multiplikator kontraktgrosse moltiplicatore multiplicateur
    multiplicador mnoznik""")
OPTION = _words("strike putcall")
REMARK = _words("""note notes comment comments remark remarks nota notas commento kommentar
    bemerkung commentaire comentario uwagi komentarz""")

SIDE = _words("side ls direction buysell sign segno verso richtung seite sens lado strona")
PLAIN_SIDE = POSITION | _words("type shortlong flag indicator ind is code")
OPINION = _words("rating ratings recommendation analyst consensus opinion view term horizon tax")
BUY = _words("buy bought bot acquisto kauf achat compra kupno")
SELL = _words("sell sold sld vendita verkauf vente venta venda sprzedaz")
LONG = _words("long lungo lunga largo larga comprado dluga") | {"long position"}
SHORT = _words("short corto corta vendido krotka") | {"short position", "short sale", "sell short"}
# These say so only under a label of sides.
LONG_SIGNS = _words("l b + 1 +1 1.0 lg")
SHORT_SIGNS = _words("s sh ss sht - -1 -1.0")
YES, NO = _words("y yes true t x 1"), _words("n no false f 0") | {""}

TRADE_LIST = _words("""trades transactions orders executions fills blotter transaktionen umsatze
    operazioni""")
TRADE = TRADE_LIST | _words("""trade transaction trans txn order execution executed exec fill filled
    deal transaktion operazione""")
TRADE_DETAIL = _words("id no number ref type code price time side qty quantity")
TRADE_COLUMN = _words("proceeds commission commissions comm consideration sold sale exit")
TOTAL = _words("""total totals subtotal subtotals sum totale totali summe gesamt gesamtsumme
    gesamtwert depotwert somme soma suma razem""")
HEADING = (FILLER | POSITION) | _words("""grand sub account portfolio fund market value net assets
    long short equity equities stock stocks bonds fixed income etfs funds options futures other
    securities investments aktien fonds anleihen azioni""")
CASH = _words("""cash sweep pending liquidita liquiditat liquidites bargeld barbestand efectivo
    caixa gotowka""")

VAR = _words("var hsvar hvar mcvar dvar svar mvar ivar")
SHORTFALL = _words("es cvar etl tvar shortfall")
PNL = _words("pnl guv pyg")
# These mean a P&L often, but not so surely as to outrank one whose label says more.
RESULT = _words("""profit profits gain gains result utile profitto risultato gewinn ergebnis
    tagesergebnis resultat resultado ganancia ganancias beneficio lucro wynik zysk""")
LOSS = _words("loss losses perdita perdite verlust perte pertes perdida perdidas prejuizo strata")
REVERSED = _words("negative negated neg inverted reversed flipped")
ACTUAL = _words("""actual apl apnl dirty effettivo effettiva tatsachlich tatsachliche tatsachlicher
    reel reelle effectif real efectivo efetivo rzeczywisty rzeczywiste""")
HYPOTHETICAL = _words("""hypothetical hypo hyp hpl hpnl clean ipotetico ipotetica hypothetisch
    hypothetische hypothetischer hypothetique hipotetico hipotetica hipotetyczny hipotetyczne""")
PLAIN_AMOUNT = FILLER | _words("""daily day dtd today s total net gross amount amt value portfolio
    fund firm desk book trading eod base reporting ccy currency signed backtest backtesting
    giornaliero giornaliera totale netto taglich gesamt quotidien journalier diario dzienny""")
NET_ASSETS = _words("""nav navs tna aum assets asset equity capital patrimonio patrimoine actif
    nettovermogen nettovermoegen fondsvermogen fondsvermoegen nettoinventarwert aktywa""")
PLAIN_NAV = (PLAIN_AMOUNT - {"gross"}) | _words("under management closing end ending liquido neto")
PER_SHARE = (words.PRICE - {"nav", "value"}) | UNITS | _words("share anteil quota part jednostke")
PLAIN_RISK = _words("confidence level cl ci conf horizon q p")
METHOD = _words("""hs historical hist parametric normal mc monte carlo simulated model forecast
    predicted estimated""")
LEVEL_COLUMN = _words("confidence conf cl level quantile percentile alpha konfidenzniveau")
HORIZON_COLUMN = _words("horizon haltedauer orizzonte")
UNIT_COLUMN = _words("unit units scale denomination einheit unita unite")
CURRENCY_COLUMN = _words("currency ccy curr wahrung valuta divisa devise moneda moeda waluta")

ENGLISH_CHARGES = _words(
    "fee fees commission commissions provision interest accrued accrual accruals"
)
FEES = _words("""fee fees commission commissions commissione commissioni spese gebuhr gebuhren
    gebuehren provision provisionen frais comision comisiones comissao comissoes taxas oplaty
    prowizja prowizje""")
INTEREST = _words("""interest accrued accrual accruals nii interessi rateo ratei zinsen stuckzinsen
    stueckzinsen interet interets courus interes intereses juros odsetki""")
INTRADAY = _words("""intraday infragiornaliero infragiornaliera untertagig untertagige
    intrajournalier intradia intradiario srodsesyjny sroddzienny""")
PLAIN_DEDUCTION = _words("""income earned received revenue management mgmt performance broker
    brokerage exchange clearing custody transaction other trades new activity comm rebate rebates
    maturati handel""")
NOT_CHARGED = _words("open short days minority controlling no number")
COST = _words("paid cost costs expense expenses charge charges charged")
WITHOUT = _words("ex excl excluding without before senza ohne hors sans sin sem bez")
NET_OF = _words("netof less")
WITH = _words("incl including with after inkl avec con com")

RUNNING = _words("""cumulative cumulated cum cumul accumulated running rolling ytd mtd qtd wtd ltd
    itd inception annual annualised annualized yearly cumulato kumuliert cumule acumulado
    skumulowany narastajaco""")
ASIDE = _words("""limit limits limite breach breaches exception exceptions exceedance violation
    excess hit hits flag stressed stress svar mvar ivar marginal incremental component contribution
    utilisation utilization usage ratio high low peak max min maximum minimum avg average mean
    median std stdev volatility drawdown count rank zone budget target benchmark diff difference
    change chg unexplained stop vs minus""")
NOT_BOOKED = _words("forecast expected predicted plan unrealized unrealised")
EARLIER = _words("prior previous prev yesterday lag lagged vortag")
LATER = _words("next tomorrow")
# These label something other than a day's P&L or VaR, even in a lone column.
RETURN = words.RETURN | {"rate", "yield"}
STOCK = (words.CLOSE | UNITS) | _words("nav aum price balance exposure volume index equity capital")
