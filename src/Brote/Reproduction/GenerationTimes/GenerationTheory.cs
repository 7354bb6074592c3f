using Brote.Engines;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>
/// The mean generation times that a well-mixed model predicts. With the intrinsic density g, those looking forward from t go as
/// g(τ) S(t + τ) and those looking back as g(τ) i(t − τ) (Champredon and Dushoff 2015).
/// </summary>
internal sealed class GenerationTheory
{
    private const int Lags = 2000;
    private const int Lives = 200_000;
    private const int MaxMoments = 20_000;

    private readonly double step;
    private readonly double gap;
    private readonly double[] density;

    // The infectiousness of all the first cases together, on the scale of the density.
    private readonly double[] ofFirstCases;
    private readonly double[] reproduction;
    private readonly double[] incidence;

    public GenerationTheory(Model model, double until, List<string> warnings)
    {
        if (model.EngineChoice is not { IsWellMixed: true, HasMemory: false, TimeStep: null })
            warnings.Add("The theoretical curves are those of the model well mixed, in continuous time.");
        var flat = model.WithEngine("gillespie").Prepare(0, []) with { Delays = [] };
        var infection = new Infection(flat);
        var point = flat.DefaultPoint();
        if (!infection.Exists)
            throw Infection.Missing("A theoretical generation time");
        var analyser = new Analyser(flat, infection);
        var reach =
            analyser.AtStart(point, process => process.TimeScale)
            * (12 + Math.Min(analyser.Plan.Infected.Select(flat.StateName).Distinct().Count(), 30));
        step = reach / Lags;
        density = analyser.AtStart(point, process => Tabulate(process, process.DrawEntry));
        var initial = flat.InitialStates(point);
        var first = Array.ConvertAll(analyser.Plan.Infected, state => initial[state]);
        var firstCases = first.Sum();
        ofFirstCases = analyser.AtStart(point, process => Tabulate(process, rng => rng.Choose(first, firstCases)));
        Lanes.Scale(ofFirstCases, firstCases, ofFirstCases);

        var engine = EnginePlans.Compile(analyser.HasWaits ? flat : flat with { Engine = new OdeChoice() }).NewEngine();
        gap = Math.Max(4 * step, (until + reach) / MaxMoments);
        var path = new List<Moment>();
        var infections = flat
            .Transitions.Where((transition, index) => infection.Infects[index] && infection.Transmits[transition.To])
            .Select(transition => flat.States.Length + transition.Flow)
            .Distinct()
            .ToArray();
        incidence = new double[(int)((until + reach) / gap) + 2];
        var going = engine.Start(point, incidence.Length * gap);
        for (var moment = 0; moment < incidence.Length; moment++)
        {
            if (!(going && engine.Advance(moment * gap)))
                throw new BroteException($"The model failed: {engine.Failure}.");
            path.Add(new Moment(point, engine.Output[..flat.States.Length], moment * gap));
            incidence[moment] = infections.Sum(entry => engine.Output[entry]);
        }
        reproduction = analyser.Effective(path);
    }

    public double Forward(double time) =>
        Mean(lag => time + lag < 0 ? 0 : reproduction[Math.Min(reproduction.Length - 1, (int)Math.Round((time + lag) / gap))]);

    public double Backward(double time)
    {
        static double At(double[] table, double place) => place < Lags ? table[(int)place] : 0;
        // The first cases were infected at t = 0, all at once.
        var sum = At(ofFirstCases, time / step);
        var moment = sum * time;
        var width = Math.Min(step, time / Lags);
        for (var index = 0; index < Lags && time > 0; index++)
        {
            var lag = (index + 0.5) * width;
            var part = At(density, lag / step) * incidence[Math.Min(incidence.Length - 1, (int)((time - lag) / gap) + 1)] * width / gap;
            sum += part;
            moment += part * lag;
        }
        return moment / sum;
    }

    private double Mean(Func<double, double> weight)
    {
        double sum = 0;
        double moment = 0;
        for (var index = 0; index < Lags; index++)
        {
            var part = density[index] * weight((index + 0.5) * step);
            sum += part;
            moment = moment + part * (index + 0.5) * step;
        }
        return moment / sum;
    }

    // The mean infectiousness by age of infection, over many lives, built from where it steps up and down.
    private double[] Tabulate(NextGeneration process, Func<Rng, int> drawStart)
    {
        var rng = new Rng(0);
        var changes = new double[Lags + 1];
        var level = 0.0;
        for (var life = 0; life < Lives; life++)
        {
            foreach (var (start, end, rate) in process.Life(drawStart(rng), rng, Lags * step))
            {
                changes[(int)Math.Round(start / step)] += rate;
                changes[(int)Math.Round(end / step)] -= rate;
            }
        }
        var table = new double[Lags];
        for (var index = 0; index < Lags; index++)
            table[index] = Math.Max(0, level += changes[index]);
        return table;
    }
}
