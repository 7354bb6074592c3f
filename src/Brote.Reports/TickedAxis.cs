using System.Globalization;
using Brote.Data;
using OxyPlot.Axes;

namespace Brote.Reports;

/// <summary>An axis with round ticks: numbers with k and M, or calendar dates. It owes nothing to the machine's locale or time zone.</summary>
internal sealed class TickedAxis(bool dates, double ticks) : LinearAxis
{
    private double step;

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        var rough = (ClipMaximum - ClipMinimum) / ticks;
        var power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
        double[] steps =
            dates && rough < 365 ? [1 / 24.0, 0.125, 0.25, 0.5, 1, 2, 3, 7, 14, 30, 60, 90, 180, 365]
            : dates ? [365, 730, 1825, 3650, 18250, 365e3, double.MaxValue]
            : [power, 2 * power, 5 * power, 10 * power];
        step = steps.FirstOrDefault(candidate => candidate >= rough, 1);
        var values = new List<double>();
        if (dates && step >= 30)
        {
            var months = (int)Math.Min(12_000, Math.Round(step / 30.42));
            var start = Dates.ToDateTime(ClipMinimum);
            for (
                var month = (12 * start.Year + start.Month - 1) / months * months;
                (Dates.ToDays(month / 12, month % 12 + 1, 1) ?? double.NaN) is var day && day <= ClipMaximum;
                month += months
            )
                values.Add(day);
        }
        else
        {
            for (var tick = Math.Ceiling(ClipMinimum / step - 1e-9); tick * step <= ClipMaximum + 1e-9 * step && values.Count < 50; tick++)
                values.Add(tick * step);
        }
        majorLabelValues = majorTickValues = values.FindAll(value => value >= ClipMinimum - 1e-9 * step);
        minorTickValues = [];
    }

    protected override string FormatValueOverride(double x)
    {
        if (dates)
            return Dates
                .ToDateTime(x)
                .ToString(
                    step >= 365 ? "yyyy"
                        : step >= 30 ? "MMM yyyy"
                        : step >= 1 ? "d MMM"
                        : "d MMM HH:mm",
                    CultureInfo.InvariantCulture
                );
        var size = Math.Max(Math.Abs(ClipMinimum), Math.Abs(ClipMaximum));
        var (unit, suffix) =
            size >= 1e15 || x == 0 ? (1, "")
            : size >= 2e9 ? (1e9, "G")
            : size >= 1e6 ? (1e6, "M")
            : size >= 2e4 ? (1e3, "k")
            : (1, "");
        return Text.Number(Math.Abs(x) < 1e-9 * step ? 0 : x / unit, 8) + suffix;
    }
}
