using System.Collections.Concurrent;
using Brote.Data;

namespace Brote.Diagnostics;

/// <summary>Posterior draws: named columns, each with the same number of draws from every chain.</summary>
public sealed class Draws
{
    private readonly double[][] columns;
    private readonly Dictionary<string, int> places;
    private readonly ConcurrentDictionary<string, VariableSummary> summaries = new();

    internal Draws(string[] names, int chains, double[][] columns, bool areChains = true)
    {
        Names = names;
        places = names.Index().DistinctBy(entry => entry.Item).ToDictionary(entry => entry.Item, entry => entry.Index);
        Chains = chains;
        this.columns = columns;
        AreChains = areChains;
    }

    /// <summary>All columns. Those of the sampler end in two underscores, as in Stan.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The columns that are not the sampler's own.</summary>
    public IReadOnlyList<string> Variables => field ??= [.. Names.Where(name => !name.EndsWith("__", StringComparison.Ordinal))];

    /// <summary>The number of chains.</summary>
    public int Chains { get; }

    /// <summary>The number of draws in each chain.</summary>
    public int PerChain => Count / Chains;

    internal int Count => columns[0].Length;

    /// <summary>False for draws that no Markov chain made, to which R-hat and its kin do not apply.</summary>
    internal bool AreChains { get; }

    /// <summary>For such draws, their effective number if that is known.</summary>
    internal double EffectiveSize { get; init; } = double.NaN;

    internal IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>What came before these, if it was kept.</summary>
    internal Draws? Warmup { get; set; }

    /// <summary>One column, chain after chain.</summary>
    public IReadOnlyList<double> this[string name] => Column(name);

    /// <summary>Reads Brote's <c>draws.csv</c>, a run folder, or CmdStan's CSV files, one for each chain.</summary>
    public static Draws Load(params string[] paths) => DrawsFile.Read(paths);

    /// <summary>Moments, quantiles and convergence measures of one column.</summary>
    public VariableSummary Summary(string name) =>
        summaries.GetOrAdd(name, key => VariableSummary.Of(Column(key), AreChains ? Chains : 0, EffectiveSize));

    internal bool Has(string name) => places.ContainsKey(name);

    internal double[] Column(int index) => columns[index];

    internal double[] Column(string name) =>
        places.TryGetValue(name, out var place)
            ? columns[place]
            : throw new InputException($"The draws have no column {Text.Quote(name)}.{Text.Suggestion(name, Names)}");

    internal double[] Chain(string name, int chain) => Column(name)[(chain * PerChain)..((chain + 1) * PerChain)];

    /// <summary>The first <paramref name="count"/> columns of one draw.</summary>
    internal double[] Row(int draw, int count) => [.. columns.Take(count).Select(column => column[draw])];

    internal void Write(Stream stream)
    {
        var csv = new CsvWriter().Add(["chain", "draw", .. Names]).EndRow();
        for (var draw = 0; draw < Count; draw++)
        {
            csv.Add(draw / PerChain + 1).Add(draw % PerChain + 1);
            foreach (var column in columns)
                csv.Add(column[draw]);
            csv.EndRow().FlushTo(stream, CsvWriter.FlushSize);
        }
        csv.FlushTo(stream);
    }
}
