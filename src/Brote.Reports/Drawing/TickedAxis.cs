using System.Globalization;
using Brote.Data;
using OxyPlot.Axes;

namespace Brote.Reports;

/// <summary>
/// An axis with round ticks whose labels do not touch: numbers with k and M, powers of ten, calendar dates or names. It owes nothing to
/// the machine's locale or time zone.
/// </summary>
internal sealed class TickedAxis(bool dates) : LinearAxis
{
    // In pixels: between ticks, and between labels.
    private const double UsualAcross = 62;
    private const double UsualUp = 32;
    private const double Gap = 10;
    private const double NameHeight = 14;
    private const double NameRoom = 130;

    private const double FewestTicks = 2.5;
    private const int MaxTicks = 200;
    private const double Rounding = 1e-9;
    private const double Month = 30;
    private const double Year = 365;

    private static readonly double[] DateSteps =
    [
        1 / 24.0,
        0.125,
        0.25,
        0.5,
        1,
        2,
        3,
        7,
        14,
        30,
        60,
        90,
        180,
        365,
        730,
        1825,
        3650,
        18250,
        365e3,
    ];

    private double step;

    /// <summary>About how many pixels it will have.</summary>
    public double Length { get; set; }

    /// <summary>Its values are the common logarithms of what is shown.</summary>
    public bool IsLog10 { get; set; }

    public bool IsWhole { get; set; }

    /// <summary>What stands at 0, 1, 2 and so on, in place of numbers.</summary>
    public IReadOnlyList<string>? Names { get; set; }

    private double Range => ClipMaximum - ClipMinimum;

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        var usual =
            Names is not null ? NameHeight
            : IsHorizontal() ? UsualAcross
            : UsualUp;
        var rough = Range / Math.Max(FewestTicks, Length / usual);
        var ticks = TicksAbout(rough);
        // One tick gives no scale.
        if (ticks.Count < 2)
            ticks = TicksAbout(rough /= 2);
        for (; Names is null && IsHorizontal() && ticks.Count > 1 && AreCrowded(ticks); rough *= 1.5)
            ticks = TicksAbout(rough);
        majorLabelValues = majorTickValues = ticks;
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x)
    {
        if (Names is not null)
            return TextWidths.Shortened(Text.Printable(Names.ElementAtOrDefault((int)Math.Round(x)) ?? ""), NameRoom, Chart.FontSize);
        if (dates)
            return DateLabel(Dates.ToDateTime(x));
        if (IsLog10)
            return NumberLabel(Math.Pow(10, x), Math.Pow(10, x), 4);
        return NumberLabel(Math.Abs(x) < Rounding * step ? 0 : x, Math.Max(Math.Abs(ClipMinimum), Math.Abs(ClipMaximum)), 8);
    }

    private static string NumberLabel(double value, double size, int digits)
    {
        var (unit, suffix) =
            size >= 1e15 || value == 0 ? (1, "")
            : size >= 2e9 ? (1e9, "G")
            : size >= 1e6 ? (1e6, "M")
            : size >= 2e4 ? (1e3, "k")
            : (1, "");
        return Text.Number(value / unit, digits) + suffix;
    }

    private string DateLabel(DateTime date)
    {
        string Part(string format) => date.ToString(format, CultureInfo.InvariantCulture);
        var month = Words.Say(Part("MMM"));
        return step >= Year ? Part("yyyy")
            : step >= Month ? $"{month} {Part("yyyy")}"
            : step >= 1 ? $"{Part("%d")} {month}"
            : $"{Part("%d")} {month} {Part("HH:mm")}";
    }

    private bool AreCrowded(List<double> ticks) =>
        ticks
            .Zip(ticks.Skip(1))
            .Any(pair => (pair.Second - pair.First) * Length / Range < Gap + (Width(pair.First) + Width(pair.Second)) / 2);

    private double Width(double tick) => TextWidths.Of(FormatValueOverride(tick), Chart.FontSize);

    private List<double> TicksAbout(double rough)
    {
        const double FewDecades = 0.45;
        const double NoDecade = 0.8;
        step = dates ? DateSteps.FirstOrDefault(candidate => candidate >= rough, DateSteps[^1]) : Round(rough);
        if (IsWhole || IsLog10 || Names is not null)
            step = Math.Max(1, step);
        IEnumerable<double> ticks =
            dates && step >= Month ? Months()
            : !IsLog10 || rough > FewDecades ? Multiples(ClipMinimum, ClipMaximum, step)
            : Range > NoDecade
                ? Multiples(ClipMinimum - 1, ClipMaximum, 1)
                    .SelectMany(power => new[] { power, power + Math.Log10(2), power + Math.Log10(5) })
            : Multiples(Math.Pow(10, ClipMinimum), Math.Pow(10, ClipMaximum), Round(rough * Math.Log(10) * Math.Pow(10, ClipMaximum)))
                .Select(Math.Log10);
        return [.. ticks.Where(tick => tick >= ClipMinimum - Rounding * step && tick <= ClipMaximum + Rounding * step)];
    }

    private static double Round(double rough)
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        return new[] { power, 2 * power, 5 * power, 10 * power }.FirstOrDefault(candidate => candidate >= rough, 1);
    }

    private static IEnumerable<double> Multiples(double from, double to, double of) =>
        Enumerable
            .Range(0, MaxTicks)
            .Select(tick => (Math.Ceiling(from / of - Rounding) + tick) * of)
            .TakeWhile(tick => tick <= to + Rounding * of)
            .Distinct();

    private IEnumerable<double> Months()
    {
        var months = (int)Math.Round(step / Spacing.MeanMonth);
        var start = Dates.ToDateTime(ClipMinimum);
        for (
            var month = (12 * start.Year + start.Month - 1) / months * months;
            (Dates.ToDays(month / 12, month % 12 + 1, 1) ?? double.NaN) is var day && day <= ClipMaximum;
            month += months
        )
            yield return day;
    }
}
