namespace Brote.Sampling.Hamiltonian;

/// <summary>
/// Hamiltonian Monte Carlo (Neal 2011). The path is a quarter period of the widest direction, after which a normal's draws are
/// independent; its length is jittered so that it cannot resonate.
/// </summary>
internal sealed class Hmc(ChainSetup setup, double targetAcceptance) : HamiltonianChain(setup, targetAcceptance)
{
    private const int MaxSteps = 1024;

    private readonly double[] position = new double[setup.Start.Point.Length];
    private readonly double[] momentum = new double[setup.Start.Point.Length];
    private readonly double[] gradient = new double[setup.Start.Point.Length];

    protected override StepStatistics Transition()
    {
        var path = Math.PI / 2 * Metric.Widest * (0.6 + 0.8 * Rng.Uniform());
        var steps = (int)Math.Clamp(Math.Ceiling(path / StepLength), 1, MaxSteps);
        var step = StepLength * (0.7 + 0.3 * Rng.Uniform());
        var startEnergy = RefreshMomentum(momentum);
        Position.CopyTo(position, 0);
        Gradient.CopyTo(gradient, 0);
        var energy = startEnergy;
        var density = logDensity;
        var taken = 0;
        for (; taken < steps && energy - startEnergy < DivergentEnergy; taken++)
            energy = Leapfrog(position, momentum, gradient, step, startEnergy + DivergentEnergy, out density);

        var acceptance = Math.Min(1, Math.Exp(startEnergy - energy));
        var accepted = Rng.Uniform() < acceptance;
        if (accepted)
        {
            position.CopyTo(Position, 0);
            gradient.CopyTo(Gradient, 0);
            logDensity = density;
        }
        return new StepStatistics(acceptance)
        {
            Leapfrogs = taken,
            Diverged = !(energy - startEnergy < DivergentEnergy),
            Energy = accepted ? energy : startEnergy,
        };
    }
}

internal sealed class HmcMethod : ChainMethod
{
    public override string Name => "hmc";

    public override bool UsesGradient => true;

    public override Chain NewChain(ChainSetup setup, Attempt attempt) => new Hmc(setup, attempt.Acceptance);

    public override DefaultLengths Lengths(int dimension, Attempt attempt) => HamiltonianChain.Lengths(dimension, attempt);
}
