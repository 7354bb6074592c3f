using Brote.Data;
using Brote.Distributions;
using Brote.Language;
using Brote.Models.Mistakes;
using Brote.Networks;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>A checked model in the <c>.epi</c> language. It never changes: the <c>With</c> methods return new models.</summary>
public sealed class Model
{
    private readonly Symbols symbols;
    private readonly FlatModel bound;
    private readonly FlatModel lowered;
    private readonly Lazy<List<Mistake>> mistakes;

    internal Model(Source source, ModelSettings settings, ModelFiles? files = null)
    {
        Source = source;
        Settings = settings;
        Files = files ?? new ModelFiles();
        var binder = new ModelBinder(source, settings, Files, new ExprPool());
        symbols = binder.Symbols;
        bound = binder.Bind();
        ModelChecks.CheckValues(bound, pointMayLeavePrior: settings.Point.Length > 0);
        lowered = Lowering.Lower(bound);
        if (bound.Population is null && !settings.KeepsFirstMeaning)
            lowered = lowered with { Population = Population.Infer(lowered) };
        var statements = binder.Statements;
        mistakes = new(() => ModelMistakes.Find(statements, bound, lowered, settings));
    }

    /// <summary>The model as written.</summary>
    public string Text => Source.Text;

    /// <summary>The engine in force, in the words of the language.</summary>
    public string Engine => bound.Engine.Text;

    /// <summary>The names of the estimated parameters.</summary>
    public IReadOnlyList<string> Parameters => [.. bound.Parameters.Select(parameter => parameter.Name)];

    /// <summary>The names of the compartments, with their groups written out.</summary>
    public IReadOnlyList<string> Compartments => [.. bound.Compartments.Select(compartment => compartment.Name)];

    /// <summary>Whether its engine gives one path, and so an exact likelihood.</summary>
    public bool IsDeterministic => bound.Engine.IsDeterministic;

    /// <summary>Whether a simulation draws random numbers, for the engine, for a walk or for the noise of observations.</summary>
    public bool UsesChance =>
        !IsDeterministic || bound.HasWalks || bound.Observations.Any(observation => observation.Law.Family != Family.Fixed);

    /// <summary>Whether it runs on a random graph, so that even its analysis depends on the seed.</summary>
    public bool DrawsNetwork => bound.Engine is NetworkChoice { Law.Name: not "complete" };

    internal Source Source { get; }

    internal ModelSettings Settings { get; }

    internal ModelFiles Files { get; }

    internal EngineChoice EngineChoice => bound.Engine;

    internal Clock Clock => bound.Clock;

    /// <summary>Its engine runs some wait as stages that have only the same mean and sd.</summary>
    internal bool HasShapedStages => WaitStages.Needing(bound).Any();

    /// <summary>What is legal but seldom meant.</summary>
    internal IReadOnlyList<Mistake> Mistakes => mistakes.Value;

    /// <summary>For the model of an old run folder, a warning if a new fit would read it differently.</summary>
    internal string? ChangeOfMeaning =>
        !Settings.KeepsFirstMeaning ? null
        : Lexer.Read(new Source(Source.Name, Text)).Exists(token => token.Kind == TokenKind.Invalid)
            ? "This run read a date in its model as arithmetic. Write it as year-month-day, and fit again."
        : lowered.Transitions.Any(transition => transition.Rate.Has(Uses.Contacts)) && Population.Infer(lowered) is not null
            ? "In this run, contacts(…) counted a tally, a reservoir or vectors as people. Fit it again."
        : null;

    /// <summary>Reads and checks a model file. Paths in it are relative to the file.</summary>
    /// <exception cref="InputException">It has errors; the message gives them all.</exception>
    public static Model Load(string path) => Load(path, new ModelOptions());

    /// <summary>Reads a model file, changes it and checks it.</summary>
    /// <exception cref="InputException">It has errors; the message gives them all.</exception>
    public static Model Load(string path, ModelOptions options)
    {
        var settings = options.ToSettings(options.Folder ?? Path.GetDirectoryName(path) ?? "");
        var file = InputFile.Open(path);
        return new Model(new Source(file.Name, file.ReadText(Limits.ModelCharacters)), settings);
    }

    /// <summary>Checks a model held in a string.</summary>
    /// <param name="text">The model.</param>
    /// <param name="folder">What its paths are relative to; by default the current folder.</param>
    /// <exception cref="InputException">It has errors; the message gives them all.</exception>
    public static Model Parse(string text, string? folder = null) =>
        text.Length > Limits.ModelCharacters
            ? throw new InputException($"The model is longer than {Brote.Text.Count(Limits.ModelCharacters)} characters, the limit.")
            : new Model(new Source("model", text), new ModelSettings(folder ?? ""));

    /// <summary>Fixes a parameter, estimated or not, at a value.</summary>
    public Model With(string parameter, double value) => With(parameter, Brote.Text.Exact(value));

    /// <summary>Fixes a parameter, estimated or not, at an expression of the language.</summary>
    public Model With(string parameter, string expression) =>
        Changed(Settings with { Assignments = [.. Settings.Assignments, $"{parameter}={expression}"] });

    /// <summary>Overrides the <c>engine</c> line, in the same words.</summary>
    public Model WithEngine(string engine) => Changed(Settings with { Engine = engine, Network = null, Weighted = false, FirstCases = [] });

    /// <summary>Runs the model on this network.</summary>
    /// <param name="network">The network.</param>
    /// <param name="firstCases">The names of the nodes that start infected; by default random ones.</param>
    public Model WithNetwork(Graph network, params string[] firstCases)
    {
        var files = new ModelFiles();
        lock (Files.Tables)
        {
            foreach (var (key, values) in Files.Tables)
                files.Tables[key] = values;
        }
        var model = new Model(Source, Settings with { Network = "the given network", FirstCases = firstCases }, files);
        files.Graphs[model.GraphKey] = network;
        return model;
    }

    /// <summary>The equations that the model means, as <c>brote check</c> prints them.</summary>
    public string Describe() => Equations.Describe(bound, lowered, symbols);

    /// <summary>Reads the end of a simulation, which is a number or a date such as 2020-04-10, as a time in the model's unit.</summary>
    public double TimeOf(string until) => Clock.Parse(until, "--until");

    /// <summary>The model for one run, if it has parts that depend on the run.</summary>
    internal Model For(Reach reach) =>
        bound.HasWalks
        || (bound.WeekdayUse ?? bound.CalendarUse) is not null
        || bound.Observations.Any(observation => observation.Columns.Length > 0)
            ? Changed(Settings with { Reach = reach })
            : this;

    internal Model Changed(ModelSettings settings) => new(Source, settings, Files);

    internal List<string> PopulationNames() => Equations.People(lowered);

    internal List<string> EquationLines(bool all) => Equations.Of(bound, symbols, all);

    /// <summary>The model ready for its engine: on its network, or well mixed.</summary>
    internal FlatModel Prepare(long seed, List<string> warnings, bool toRun = true)
    {
        warnings.AddRange(Mistakes.Select(mistake => mistake.Message));
        warnings.AddRange(WaitStages.Cautions(bound).Concat(MoveOrder.Cautions(bound)));
        var model = Place(lowered, seed, warnings);
        if (toRun)
            ModelChecks.CheckEngine(model);
        return model;
    }

    /// <summary>As <see cref="Prepare(long, List{string}, bool)"/>, with a scenario from the given time. Its dates count from <paramref name="origin"/> if the model has no date.</summary>
    internal FlatModel Prepare(long seed, Scenario scenario, double from, double movesFrom, double? origin)
    {
        var settings = Settings with { Reach = Settings.Reach with { Origin = origin } };
        var pool = new ExprPool();
        var changed = Lowering.Lower(scenario.Apply(() => new ModelBinder(Source, settings, Files, pool), from, movesFrom));
        return Place(changed with { Population = lowered.Population }, seed, []);
    }

    private string GraphKey =>
        $"{(Settings.Network ?? bound.Engine.Text)}|{bound.Engine is NetworkChoice { Weighted: true }}|{Settings.EdgeColumns}";

    private FlatModel Place(FlatModel model, long seed, List<string> warnings)
    {
        warnings.AddRange(Files.Warnings);
        warnings.AddRange(ModelChecks.Cautions(model));
        if (model.Engine is not NetworkChoice engine)
            return Lowering.WellMixed(model);
        var people = Math.Round(model.InitialStates(model.DefaultPoint()).Sum());
        if (people > Limits.Nodes)
            throw new InputException(
                $"The model has {Brote.Text.Count(people)} people; a network may have {Brote.Text.Count(Limits.Nodes)} nodes."
            );
        var graph = engine.Law is { } law
            ? Files.Drawn(law, (int)people, seed)
            : Files.Graph(
                GraphKey,
                () => Graph.Load(engine.File!, new GraphOptions { Weighted = engine.Weighted, EdgeColumns = Settings.EdgeColumns })
            );
        warnings.AddRange(graph.Warnings);
        var sizes = $"The network has {Brote.Text.Count(graph.Nodes, "node")} and the model has {Brote.Text.Count(people)} people";
        if (graph.Nodes > people)
            throw new InputException($"{sizes}. Make the compartments add up to {Brote.Text.Exact(graph.Nodes)}, for example with --set.");
        if (graph.Nodes < people)
        {
            warnings.Add($"{sizes}; the other {Brote.Text.Count(people - graph.Nodes)} have no contacts.");
            graph = graph.WithIsolated((int)people);
        }
        return Lowering.OnNetwork(model, graph);
    }
}
