using Brote.Language;

namespace Brote.Models.Mistakes;

/// <summary>Parameters and compartments that the model declares and then forgets.</summary>
internal static class UnusedNames
{
    /// <param name="statements">The model as written, in which a parameter that is set to zero hides no other.</param>
    /// <param name="bound">The same, bound.</param>
    /// <param name="settings">What flags have changed.</param>
    public static IEnumerable<Mistake> Find(IReadOnlyList<Statement> statements, FlatModel bound, ModelSettings settings)
    {
        var declarations = statements.OfType<Declaration>().ToList();
        var byName = declarations
            .Where(declaration => declaration is not GroupStatement)
            .ToDictionary(declaration => declaration.Name.Text);
        var inFlags = settings
            .Assignments.Append(settings.Engine ?? "")
            .SelectMany(text => Lexer.Read(new Source("flag", text[(text.IndexOf('=') + 1)..])))
            .Select(token => token.Text);
        var reported = bound.Lets.Where(let => let.Varies).Select(let => let.Name.Split('[')[0]).ToHashSet();
        var acting = declarations
            .Where(declaration =>
                declaration is CompartmentStatement or PassageStatement or ObserveStatement
                || (declaration is LetStatement && reported.Contains(declaration.Name.Text))
            )
            .SelectMany(Names)
            .Concat(statements.OfType<EngineStatement>().SelectMany(engine => Names(engine.Engine)))
            .Concat(inFlags)
            .ToHashSet();
        var queue = new Queue<string>(acting);
        while (queue.TryDequeue(out var name))
        {
            foreach (var used in byName.TryGetValue(name, out var declaration) ? Names(declaration).Where(acting.Add) : [])
                queue.Enqueue(used);
        }

        var mentioned = declarations.SelectMany(Names).ToHashSet();
        foreach (var parameter in declarations.OfType<ParamStatement>().Where(parameter => !acting.Contains(parameter.Name.Text)))
        {
            if (parameter.Prior is null && mentioned.Contains(parameter.Name.Text))
                continue;
            var effect = parameter.Prior is null ? "so it changes nothing" : "so a fit can only return its prior";
            yield return new Mistake(
                parameter.Place.Note(
                    $"The parameter {Text.Quote(parameter.Name.Text)} is not used by any flow, compartment or observation, {effect}. Use it or remove it."
                ),
                SpoilsFit: false
            );
        }

        var entered = bound
            .Transitions.Select(transition => bound.States.ElementAtOrDefault(transition.To)?.Compartment)
            .OfType<int>()
            .Concat(bound.Moves.Select(move => move.To))
            .ToHashSet();
        foreach (var members in Enumerable.Range(0, bound.Compartments.Length).GroupBy(index => bound.Compartments[index].Place))
        {
            if (byName[members.Key.Text] is CompartmentStatement { Size: NumberNode { Value: 0 } } && !members.Any(entered.Contains))
                yield return new Mistake(
                    members.Key.Note(
                        $"{Text.Quote(members.Key.Text)} starts empty and no flow leads into it. Add that flow, or give it a size."
                    ),
                    SpoilsFit: false
                );
        }
    }

    private static IEnumerable<string> Names(Declaration declaration) => declaration.Expressions.SelectMany(Names);

    private static IEnumerable<string> Names(Node node) => node.Descendants.OfType<NameNode>().Select(name => name.Name);
}
