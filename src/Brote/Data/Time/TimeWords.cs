namespace Brote.Data;

/// <summary>The headers that name a time. What a column holds decides wherever it can; these say what plain numbers count.</summary>
internal static class TimeWords
{
    public static readonly string[] Dates = Words.Of(
        "date fecha datum data daterep dato päivämäärä pvm tarih tanggal dátum дата ημερομηνία 日期 日付 年月日 날짜 일자"
    );

    private static readonly string[] Plain = Words.Of("time t tiempo tempo temps zeit");
    private static readonly string[] Qualifiers = Words.Of(
        "iso mmwr epi epidemiological epidemiologica epidemiologique calendar number no nr num"
    );
    private static readonly string[] Epidemiological = Words.Of("mmwr epi epiweek ew se epidemiological epidemiologica");

    // Abbreviations may as well be a country or a disease, so they count only beside a number or a year.
    private static readonly Unit[] Units =
    [
        new("day", "day days dia dias tag jour giorno dag päivä dzień nap gün hari день 日 일", "d den zi"),
        new("hour", "hour hours hora horas stunde heure", "h"),
        new(
            "week",
            "week weeks wk semana semanas semaine woche kw mw meldewoche kalenderwoche settimana setmana isoweek epiweek mmwrweek yearweek year_week weeknr weeknummer uge uke vecka "
                + "viikko tydzień tydzien týden týždeň tjedan săptămâna hafta minggu неделя тиждень εβδομάδα 週 周 週別 週次 第週 第周 주 주차",
            "w ew se s sem u v vko hét"
        ),
        new(
            "month",
            "month months mes monat mois mese year_month yearmonth maand måned månad kuukausi miesiąc měsíc hónap bulan месяц місяць μήνας 月 月份 월",
            "m ay luna"
        ),
        new(
            "year",
            "year years yr ano anio jahr meldejahr annee anno isoyear epiyear mmwryear jaar vuosi rok yıl tahun год рік έτος 年 年份 년 연도",
            "år an any év"
        ),
    ];

    /// <summary>The unit that a header names and nothing else, as "ISO week" does.</summary>
    public static string? UnitOf(string header, bool allowingAbbreviations = false)
    {
        var words = Words.In(header);
        var name = string.Join(' ', words.Length > 1 ? words.Where(word => !Qualifiers.Contains(word)) : words);
        return Array.Find(Units, unit => unit.Names.Contains(name) || (allowingAbbreviations && unit.Abbreviations.Contains(name)))?.Name;
    }

    /// <summary>The header has a word for this unit, as "week of onset" has.</summary>
    public static bool Mentions(string header, string unit) =>
        UnitOf(header) == unit || Words.Mentions(header, Array.Find(Units, known => known.Name == unit)!.Names);

    public static bool MentionsAny(string header) => Words.Mentions(header, Plain) || Units.Any(unit => Words.Mentions(header, unit.Names));

    public static bool IsTimeName(string header) => Rank(header) is not null;

    /// <summary>Where several columns are named as times, the lowest rank is the time: finer units come first.</summary>
    public static int? Rank(string header) =>
        Words.IsOneOf(header, Plain) ? 0
        : UnitOf(header) is { } name ? 1 + Array.FindIndex(Units, unit => unit.Name == name)
        : Text.Fold(header) == "step" || Words.IsOneOf(header, Dates) ? 1 + Units.Length
        : null;

    /// <summary>The words are those of the CDC or PAHO, whose weeks start on Sunday.</summary>
    public static bool AreEpidemiological(string text) =>
        Words.Mentions(text, Epidemiological) || Words.In(text).Any(word => word is "epidem" or "mmwrweek" or "epidemiologicas");

    private sealed class Unit(string name, string names, string abbreviations)
    {
        public string Name => name;

        public string[] Names { get; } = Words.Of(names);

        public string[] Abbreviations { get; } = Words.Of(abbreviations);
    }
}
