namespace Brote.Reproduction;

/// <summary>An estimate with its 95% limits.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="Lower">The lower limit.</param>
/// <param name="Upper">The upper limit.</param>
public readonly record struct Estimate(double Value, double Lower, double Upper)
{
    internal Estimate Map(Func<double, double> rising) => new(rising(Value), rising(Lower), rising(Upper));

    internal string Show() => $"{Text.Number(Value, 3)} ({Text.Number(Lower, 3)} to {Text.Number(Upper, 3)})";
}
