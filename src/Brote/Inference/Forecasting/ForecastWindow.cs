using Brote.Inference.Observing;

namespace Brote.Inference.Forecasting;

/// <summary>The rows of a forecast. They keep to the data's own rhythm, back to the change if that is in the past.</summary>
/// <param name="Start">When the first row's interval begins.</param>
/// <param name="Times">When each row's ends.</param>
/// <param name="StartsInPast">It starts before the data end.</param>
internal sealed record ForecastWindow(double Start, double[] Times, bool StartsInPast)
{
    public const int MaxRows = 100_000;

    private const double Rounding = 1e-9;

    public static ForecastWindow Of(ObservedData data, double from, double ahead)
    {
        var first = 0;
        var last = 0;
        var slack = 1e-6 * data.Interval;
        while (data.RowAfterEnd(first) > from + slack)
            first--;
        while (data.RowAfterEnd(last) < data.End + ahead - slack && last < MaxRows)
            last++;
        if (last == first)
            throw new InputException("There is nothing to forecast: give a positive --ahead, or an earlier --from.");
        return new(
            Math.Max(0, data.RowAfterEnd(first)),
            [.. Enumerable.Range(first + 1, last - first).Select(data.RowAfterEnd)],
            first < 0
        );
    }

    public bool Holds(Reading row) => row.End <= Times[^1] + Rounding && row.Start >= Start - Rounding;
}
