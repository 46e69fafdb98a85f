# frozen_string_literal: true

require 'puppet/parser/templatewrapper'

module Fleetgraph
  # Keeps what template files parse to, never what they print. Each is read every time, since it may lie outside the code.
  module KeptTemplates
    MAX_KEPT = 5000
    Kept = Struct.new(:text, :parsed)

    class << self
      def fetch(file, text)
        @kept ||= {}
        known = @kept[file]
        return known.parsed if known&.text == text

        parsed = yield
        @kept[file] = Kept.new(text, parsed) if known || @kept.size < MAX_KEPT
        parsed
      end
    end

    # Stands in for an ERB object, and runs a file's template as a method, so that Ruby need not compile it again.
    class Erb
      # A regular expression with the `o` flag would keep the first node's values.
      ONCE = %r{\#\{.*[/\}!|)\]][imxnesu]*o[imxnesu]*\b}.freeze
      CODE = /<%.*?%>/m.freeze

      attr_accessor :filename

      def initialize(text, &parse)
        @text = text
        @parse = parse
      end

      def result(binding)
        method = filename && KeptTemplates.fetch([:erb, filename], @text) { as_method(binding) }
        method ? method.bind(binding.receiver).call : parsed.result(binding)
      end

      private

      def parsed
        @parse.call.tap { |erb| erb.filename = filename }
      end

      # False for a template that cannot be a method's body. The usual way then runs it, or says what is wrong.
      def as_method(binding)
        return false if @text.b.scan(CODE).any?(ONCE)

        # On the line of the first statement, below ERB's magic comments, so that errors name the same lines.
        binding.eval("#{parsed.src.sub(/^(?!#|$)/, 'def kept_template; ')}\nend", filename, 0)
        owner = binding.receiver.class
        owner.instance_method(:kept_template).tap { owner.remove_method(:kept_template) }
      rescue SyntaxError, ArgumentError
        false
      end
    end

    module Wrappers
      def result(*)
        Thread.current[:wants_kept_erb] = true
        super
      ensure
        Thread.current[:wants_kept_erb] = false
      end
    end

    # Only for a wrapper: other callers may want more of ERB.
    module Erbs
      def create_erb(text)
        return super unless Thread.current[:wants_kept_erb]

        Thread.current[:wants_kept_erb] = false
        Erb.new(text) { super }
      end
    end

    module Epps
      def parse_file(file)
        File.file?(file) ? KeptTemplates.fetch([:epp, file], File.binread(file)) { super } : super
      end
    end

    Puppet::Parser::TemplateWrapper.prepend(Wrappers)
    Puppet::Util.singleton_class.prepend(Erbs)
    Puppet::Pops::Parser::EvaluatingParser::EvaluatingEppParser.prepend(Epps)
  end
end
