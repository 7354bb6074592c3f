namespace Brote.Data;

/// <summary>A number with the words around it, such as "Semana 01" or "W7".</summary>
/// <param name="Stem">The words, folded.</param>
/// <param name="Digits">The number as written.</param>
internal sealed record NumberedLabel(string Stem, string Digits)
{
    public static NumberedLabel? Read(string text)
    {
        var first = text.AsSpan().IndexOfAnyInRange('0', '9');
        var end = text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1;
        return first < 0 || text.AsSpan(first..end).ContainsAnyExceptInRange('0', '9')
            ? null
            : new NumberedLabel(string.Join(' ', Words.In(text[..first] + text[end..])), text[first..end]);
    }
}

/// <summary>Cells that hold part of a date.</summary>
internal static class PartialDate
{
    /// <summary>Stands in for a missing year, so that 29 February can be read.</summary>
    public const int LeapYear = 2000;

    public static int? Whole(string cell)
    {
        var number = NumberText.Read(cell);
        var value = number.IsAmbiguous ? Math.Max(number.WithPoint, number.WithComma) : number.With(number.Mark ?? '.');
        return double.IsInteger(value) && Math.Abs(value) < 1e9 ? (int)value : null;
    }

    /// <summary>The number of a year, month, week or day: 7, "W07", "Semana 7" or "July".</summary>
    public static int? Number(string cell)
    {
        if (Whole(cell) is { } plain)
            return plain;
        if (NumberedLabel.Read(cell) is { } label)
            return TimeWords.UnitOf(label.Stem, allowingAbbreviations: true) is null ? null : Whole(label.Digits);
        return MonthNames.Number(cell) is > 0 and var month ? month : null;
    }

    public static bool IsYear(string cell) => Number(cell) is >= 1500 and < 2200;

    public static bool IsDayAndMonth(string cell) => DayAndMonth(cell) is not null;

    /// <summary>Such as the ages 5-9.</summary>
    public static bool CouldBeRange(string cell) => cell.All(c => char.IsAsciiDigit(c) || c is '-' or '–');

    /// <summary>Reads "6 March", "06/03" or "3月6日" as a day of the stand-in year.</summary>
    public static DateText? DayAndMonth(string cell)
    {
        var isDotted = cell is [.., >= '0' and <= '9', '.'] or [_, '.', _, _] or [_, _, '.', _, _];
        if (Cell.KindOf(cell) != CellKind.Text && !isDotted)
            return null;
        var whole =
            cell.AsSpan().ContainsAny("月월") ? $"{LeapYear}年{cell}"
            : cell.Any(char.IsLetter) ? $"{cell} {LeapYear}"
            : cell.EndsWith('.') ? $"{cell}{LeapYear}"
            : $"{cell}/{LeapYear}";
        return DateText.Read(whole) is { IsMonth: false } date ? date : null;
    }

    /// <summary>Reads 15122021, whose leading zero a spreadsheet may have dropped.</summary>
    public static DateText? YearLast(string cell) =>
        cell.Length is 7 or 8 && cell.PadLeft(8, '0') is var digits && IsYear(digits[4..])
            ? DateText.Read($"{digits[..2]}/{digits[2..4]}/{digits[4..]}")
            : null;

    /// <summary>Reads "Jan-20" as a month, as spreadsheets show one.</summary>
    public static double? MonthAndShortYear(string cell) =>
        cell is [.., '-' or ' ' or '/' or '.', >= '0' and <= '9', >= '0' and <= '9'] && char.IsLetter(cell[0])
            ? DateText.Read($"1 {cell}")?.DayFirst
            : null;
}
