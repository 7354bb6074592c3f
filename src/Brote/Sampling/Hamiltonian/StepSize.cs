namespace Brote.Sampling.Hamiltonian;

/// <summary>Nesterov's dual averaging of the log step size (Hoffman and Gelman 2014).</summary>
internal struct StepSize
{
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

    // Starting near the mode with a good metric, the step is nearly right already, so the gain is lower than Stan's.
    public void Learn(double acceptance, double target)
    {
        shortfall += (target - acceptance - shortfall) / (++count + 10);
        var log = centre - Math.Sqrt(count) / 0.15 * shortfall;
        average += (log - average) * Math.Pow(count, -0.75);
        Value = Math.Exp(log);
    }

    public void Settle() => Value = Math.Exp(average);
}
