namespace Brote.Sampling.Hamiltonian;

/// <summary>Nesterov's dual averaging of the log step size (Hoffman and Gelman 2014).</summary>
internal struct StepSize
{
    // Their γ. Starting near the mode with a good metric, the step is nearly right already, so it moves less readily than with Stan's 0.05.
    private const double Shrinkage = 0.15;

    // Their t₀, which damps the first iterations, and their κ, with which the average forgets them.
    private const double Damping = 10;
    private const double Forgetting = 0.75;

    private double centre;
    private double shortfall;
    private double average;
    private double count;

    public double Value { get; private set; }

    public void Restart(double step)
    {
        Value = step;
        centre = Math.Log(2 * step);
        shortfall = 0;
        average = Math.Log(step);
        count = 0;
    }

    public void Learn(double acceptance, double target)
    {
        count++;
        shortfall += (target - acceptance - shortfall) / (count + Damping);
        var log = centre - Math.Sqrt(count) / Shrinkage * shortfall;
        average += (log - average) * Math.Pow(count, -Forgetting);
        Value = Math.Exp(log);
    }

    public void Settle() => Value = Math.Exp(average);
}
