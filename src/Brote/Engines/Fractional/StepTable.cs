namespace Brote.Engines.Fractional;

/// <summary>The coefficients of a step of one length. What does not depend on the order is kept from one solution to the next.</summary>
internal sealed class StepTable(MemoryKernel kernel)
{
    private const double Nudge = 1e-5;

    private readonly double[] fading = new double[3 * kernel.Rates.Length];
    private double order = double.NaN;

    public double Length { get; private set; }

    /// <summary>How many exponentials reach the first point of the step.</summary>
    public int Active { get; private set; }

    /// <summary>For each exponential: its decay over the step, then what it gains from the slope at each point.</summary>
    public double[] Update { get; } = new double[4 * kernel.Rates.Length];

    /// <summary>For each exponential: its weight at each point.</summary>
    public double[] Recall { get; } = new double[3 * kernel.Rates.Length];

    /// <summary>Their derivatives by the order, with one spare so that the last three can be loaded as a vector.</summary>
    public double[] RecallSlopes { get; } = new double[3 * kernel.Rates.Length + 1];

    /// <summary>The weights of the step's own slopes.</summary>
    public double[] Local { get; } = new double[9];

    public double[] LocalSlopes { get; } = new double[9];

    public void Prepare(double length, double newOrder, bool withSlopes)
    {
        if (length != Length)
            SetLength(length);
        if (newOrder == order)
            return;
        order = newOrder;
        for (var at = 0; at < 3 * Active; at++)
        {
            Recall[at] = kernel.Weights[at / 3] * fading[at];
            RecallSlopes[at] = kernel.WeightSlopes[at / 3] * fading[at];
        }
        LocalWeights(order, Local);
        if (!withSlopes)
            return;
        Span<double> below = stackalloc double[9];
        LocalWeights(order + Nudge, LocalSlopes);
        LocalWeights(order - Nudge, below);
        for (var at = 0; at < 9; at++)
            LocalSlopes[at] = (LocalSlopes[at] - below[at]) / (2 * Nudge);
    }

    // ∫ e^(−x(1−u)) u^k du over (0, 1) for k = 0, 1, 2: by series where the recurrence would cancel.
    private static (double, double, double) Moments(double x)
    {
        if (x > 1)
        {
            double constant = (1 - Math.Exp(-x)) / x;
            double linear = (1 - constant) / x;
            return (constant, linear, (1 - 2 * linear) / x);
        }
        double square = 0;
        double term = 1 / 3.0;
        for (var j = 0; j < 20; j++)
        {
            square += term;
            term = -term * x / (j + 4);
        }
        var first = (1 - x * square) / 2;
        return (1 - x * first, first, square);
    }

    private void LocalWeights(double at, Span<double> weights)
    {
        Collocation.Weights(at, weights);
        var scale = Math.Pow(Length, at);
        foreach (ref var weight in weights)
            weight *= scale;
    }

    private void SetLength(double length)
    {
        Length = length;
        Active = kernel.Remembering(Collocation.Points[0] * length);
        order = double.NaN;
        var basis = Collocation.Basis;
        for (var m = 0; m < kernel.Rates.Length; m++)
        {
            var x = kernel.Rates[m] * length;
            var (constant, linear, square) = Moments(x);
            // Beyond this the exponentials would underflow into slow subnormal arithmetic.
            Update[4 * m] = x > 100 ? 0 : Math.Exp(-x);
            for (var j = 0; j < 3; j++)
            {
                Update[4 * m + 1 + j] = length * (basis[3 * j] * constant + basis[3 * j + 1] * linear + basis[3 * j + 2] * square);
                fading[3 * m + j] = x * Collocation.Points[j] > 100 ? 0 : Math.Exp(-x * Collocation.Points[j]);
            }
        }
    }
}
