using System.Runtime.CompilerServices;
using Brote.Diagnostics;
using Brote.Numerics;

namespace Brote.Sampling.Hamiltonian;

/// <summary>The multinomial no-U-turn sampler (Hoffman and Gelman 2014; Betancourt 2017). Its trees are pooled, so it allocates nothing.</summary>
internal sealed class Nuts : HamiltonianChain
{
    public const int MaxDepth = 10;

    // Keeps the sum of a tree's weights finite.
    private const double MaxLogWeight = 600;

    private readonly Tree whole;
    private readonly Tree[] spare;
    private readonly End[] ends;
    private double startEnergy;
    private double acceptance;
    private int leapfrogs;
    private bool diverged;

    public Nuts(ChainSetup setup, double targetAcceptance)
        : base(setup, targetAcceptance)
    {
        whole = new Tree(Dimension);
        spare = [.. Enumerable.Range(0, MaxDepth + 1).Select(_ => new Tree(Dimension))];
        ends = [.. Enumerable.Range(0, 2).Select(_ => new End(new double[Dimension], new double[Dimension], new double[Dimension]))];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override StepStatistics Transition()
    {
        startEnergy = RefreshMomentum(ends[0].Momentum);
        acceptance = 0;
        leapfrogs = 0;
        diverged = false;
        Copy(ends[0].Momentum, ends[1].Momentum);
        foreach (var end in ends)
        {
            Copy(Position, end.Position);
            Copy(Gradient, end.Gradient);
        }
        whole.SetLeaf(Position, ends[0].Momentum, Gradient, logDensity, startEnergy, 1);

        var depth = 0;
        var lastDirection = 0;
        var growth = spare[MaxDepth];
        while (depth < MaxDepth)
        {
            var direction = (int)(Rng.Next() >> 63);
            if (!Build(depth, direction, growth))
                break;
            depth++;
            if (direction != lastDirection)
                (whole.First, whole.Last) = (whole.Last, whole.First);
            lastDirection = direction;
            // At the top the new half is favoured, which moves further and keeps the target.
            if (!whole.Join(growth, takeDraw: Rng.Uniform() * whole.Weight < growth.Weight))
                break;
        }
        Copy(whole.Position, Position);
        Copy(whole.Gradient, Gradient);
        logDensity = whole.Density;
        return new StepStatistics(acceptance / leapfrogs)
        {
            TreeDepth = depth,
            Leapfrogs = leapfrogs,
            Diverged = diverged,
            Energy = whole.Energy,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(double[] from, double[] to)
    {
        for (var i = 0; i < from.Length; i++)
            to[i] = from[i];
    }

    // False when the subtree diverges or turns back on itself.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool Build(int depth, int direction, Tree into)
    {
        if (depth > 0)
        {
            var second = spare[depth - 1];
            return Build(depth - 1, direction, into)
                && Build(depth - 1, direction, second)
                && into.Join(second, takeDraw: Rng.Uniform() * (into.Weight + second.Weight) < second.Weight);
        }
        var (position, momentum, gradient) = ends[direction];
        var energy = Leapfrog(position, momentum, gradient, direction == 0 ? StepLength : -StepLength, out var density);
        var weight = Math.Exp(Math.Min(startEnergy - energy, MaxLogWeight));
        leapfrogs++;
        acceptance += (weight < 1 ? weight : 1);
        into.SetLeaf(position, momentum, gradient, density, energy, weight);
        diverged = !(energy - startEnergy < DivergentEnergy);
        return !diverged;
    }

    private sealed record End(double[] Position, double[] Momentum, double[] Gradient);

    /// <summary>A stretch of trajectory: its summed momentum, the momenta at its two ends, and one point drawn from it.</summary>
    private sealed class Tree(int n)
    {
        public double[] First = new double[n];
        public double[] Last = new double[n];
        public double[] Position = new double[n];
        public double[] Gradient = new double[n];
        public double Density;
        public double Energy;
        public double Weight;

        private readonly double[] sum = new double[n];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void SetLeaf(double[] position, double[] momentum, double[] gradient, double density, double energy, double weight)
        {
            for (var i = 0; i < sum.Length; i++)
            {
                Position[i] = position[i];
                Gradient[i] = gradient[i];
                sum[i] = momentum[i];
                First[i] = momentum[i];
                Last[i] = momentum[i];
            }
            Density = density;
            Energy = energy;
            Weight = weight;
        }

        /// <summary>Appends the next stretch; false if the result makes a U-turn, as a whole or across the joint.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool Join(Tree next, bool takeDraw)
        {
            // Each is a stretch's summed momentum along the momentum at one of its ends .
            double wholeAtStart = 0;
            double wholeAtEnd = 0;
            double leftAtStart = 0;
            double leftAtEnd = 0;
            double rightAtStart = 0;
            double rightAtEnd = 0;
            for (var i = 0; i < sum.Length; i++)
            {
                var both = sum[i] + next.sum[i];
                var overLeft = sum[i] + next.First[i];
                var overRight = next.sum[i] + Last[i];
                wholeAtStart += both * First[i];
                wholeAtEnd += both * next.Last[i];
                leftAtStart += overLeft * First[i];
                leftAtEnd += overLeft * next.First[i];
                rightAtStart += overRight * Last[i];
                rightAtEnd += overRight * next.Last[i];
                sum[i] = both;
                Last[i] = next.Last[i];
            }
            Weight += next.Weight;
            if (takeDraw)
            {
                Copy(next.Position, Position);
                Copy(next.Gradient, Gradient);
                Density = next.Density;
                Energy = next.Energy;
            }
            return wholeAtStart > 0 && wholeAtEnd > 0 && leftAtStart > 0 && leftAtEnd > 0 && rightAtStart > 0 && rightAtEnd > 0;
        }
    }
}

internal sealed class NutsMethod : ChainMethod
{
    public override string Name => "nuts";

    public override bool UsesGradient => true;

    public override Chain NewChain(ChainSetup setup, Attempt attempt) => new Nuts(setup, attempt.Acceptance);

    public override DefaultLengths Lengths(int dimension, Attempt attempt) => HamiltonianChain.Lengths(dimension, attempt);

    public override IEnumerable<string> Cautions(Draws draws)
    {
        const double TolerableShare = 0.1;
        if (draws.Column(StatisticColumn.TreeDepth.Name).Count(depth => depth == Nuts.MaxDepth) > TolerableShare * draws.Count)
            yield return "Many trajectories reached the longest length allowed, which makes the fit slow. Some parameters are probably not separately identified; see the pairs plot.";
    }
}
