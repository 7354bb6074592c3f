using Brote.Numerics;
using Brote.Sampling;
using Brote.Work;

namespace Brote.Inference.Abc;

/// <summary>
/// ABC-MCMC (Marjoram and others 2003) with a normal kernel on the distance (Wilkinson 2013). A small run of ABC-SMC is the pilot:
/// it gives the starts, the proposal's shape, and the distances from which the bandwidth is chosen.
/// </summary>
internal sealed class AbcMcmc(FitProblem problem, Scheduler scheduler)
{
    private const int PilotSize = 400;
    private const int TrialBlocks = 20;
    private const int TrialsInBlock = 2000;

    // The share of simulations from the posterior that the kernel should effectively keep.
    private const double KeptShare = 0.02;

    public SamplerResult Run(double essShare)
    {
        var options = problem.Options;
        var n = problem.Dimension;
        var pilot = new AbcSmc(problem, scheduler);
        if (options.Tolerance == 0)
            throw new InputException("The bandwidth of abc-mcmc must be positive.");
        pilot.Descend(PilotSize, null, minAcceptance: 0.01);
        var last = pilot.Generations[^1];
        var members = last.Resample(TrialsInBlock, new Rng(problem.Seed, Purpose.Resampling));
        var trials = scheduler
            .Map(
                "bandwidth",
                "Choosing the bandwidth",
                TrialBlocks,
                block =>
                    pilot.Simulators.With(simulator =>
                        members
                            .Select(
                                (member, index) =>
                                {
                                    simulator.Prior.Evaluate(member.Point, default);
                                    return simulator.Distance(
                                        TrialSeed(block * TrialsInBlock + index),
                                        3 * Math.Min(last.Tolerance + 1, 1e150)
                                    );
                                }
                            )
                            .ToArray()
                    )
            )
            .SelectMany(block => block)
            .ToArray();

        var nearest = trials.Min();
        double[] Kernel(double bandwidth) =>
            [.. trials.Select(distance => Math.Exp((nearest * nearest - distance * distance) / (2 * bandwidth * bandwidth)))];
        double Kept(double bandwidth) => Statistics.EffectiveSize(Kernel(bandwidth)) / trials.Length;
        var scale = Math.Max(last.Members.Max(member => member.Distance), 1);
        var h = options.Tolerance ?? Math.Exp(Roots.Find(log => Kept(Math.Exp(log)) - KeptShare, Math.Log(scale / 100), Math.Log(scale)));

        var kernel = Kernel(h);
        var rng = new Rng(problem.Seed, Purpose.Start);
        var shape = new Moments(n);
        for (var trial = 0; trial < trials.Length; trial++)
            shape.Add(members[trial % TrialsInBlock].Point, kernel[trial]);
        double[] covariance = [.. shape.Covariance().Zip(last.Covariance, (near, all) => 0.5 * (near + all))];
        var starts = Enumerable
            .Range(0, options.Chains)
            .Select(_ => rng.Choose(kernel, kernel.Sum()))
            .Select(trial => new ChainStart(members[trial % TrialsInBlock].Point, covariance) { Seed = TrialSeed(trial) })
            .ToArray();

        var thin = options.Thin ?? (options.Draws is null ? 50 : 20);
        var lengths = new ChainLengths(
            options.Warmup ?? 5000,
            thin,
            options.Draws ?? (int)(2000 * essShare),
            options.Draws ?? 40_000,
            400 * essShare
        )
        {
            KeepsWarmup = options.KeepWarmup,
        };
        var target = new Problem(n, problem.Prior.Names, () => new KernelPosterior(pilot.NewSimulator(), h));
        Chain NewChain(int index, Density density) =>
            new Metropolis(
                new ChainSetup(density, starts[index], new Rng(problem.Seed, Purpose.Chain, index), lengths.Warmup),
                noisy: true
            );
        var draws = new ChainRunner(target, new ObjectPool<Density>(target.NewDensity), NewChain, options.Chains, lengths, scheduler).Run(
            "chains"
        );
        var result = SamplerResult.OfChains(Method.AbcMcmc, problem.Seed, draws, target, lengths);
        result.Details["tolerance"] = h;
        result.Details["bandwidth"] = h;
        result.Cautions.Add(AbcSmc.Caution("kernel bandwidth", h, options.Distance));
        return result;
    }

    private long TrialSeed(int trial) => Metropolis.DrawSeed(new Rng(problem.Seed, Purpose.Pilot, trial));

    private sealed class KernelPosterior(AbcSimulator simulator, double bandwidth) : Density
    {
        public override double Evaluate(ReadOnlySpan<double> point, Span<double> gradient) => Estimate(point, 0, double.NegativeInfinity);

        public override double Estimate(ReadOnlySpan<double> point, long seed, double floor)
        {
            var logPrior = simulator.Prior.Evaluate(point, default);
            if (!(logPrior > floor))
                return double.NegativeInfinity;
            var distance = simulator.Distance(seed, bandwidth * Math.Sqrt(2 * (logPrior - floor))) / bandwidth;
            return logPrior - 0.5 * distance * distance;
        }

        public override void Report(ReadOnlySpan<double> point, Span<double> values) => simulator.Prior.Report(point, values);
    }
}

internal sealed class AbcMcmcMethod : ModelMethod
{
    public override string Name => "abc-mcmc";

    public override LikelihoodKind Likelihood => LikelihoodKind.Simulated;

    public override bool MakesChains => true;

    public override SamplerResult Run(FitProblem problem, Scheduler scheduler, double essShare) =>
        new AbcMcmc(problem, scheduler).Run(essShare);
}
