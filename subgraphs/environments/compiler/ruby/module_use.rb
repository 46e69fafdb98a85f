# frozen_string_literal: true

module Fleetgraph
  # Finds which modules a compile used, and for what. Puppet keeps what it has loaded for the next compile, so the
  # hooks sit in front of its caches, and what happens only on a first load is never counted.
  class ModuleUse
    SOURCE = %r{\Apuppet://[^/]*/modules/([a-z][a-z0-9_]*)}.freeze
    NAME = /\A\w+\z/.freeze
    # Each function and data type of a module, with its use as `[module, kind]`.
    OWNERS = {}.compare_by_identity
    # What each class, defined type, function and data type brings with it, since it never changes.
    IMPLIED = {}.compare_by_identity

    class << self
      attr_reader :current

      # Gives the block's result and its uses, as the server takes them.
      def of(environment)
        use = @current = new(environment)
        [yield, use.to_a]
      ensure
        @current = nil
      end

      def unobserved
        paused = @current
        @current = nil
        yield
      ensure
        @current = paused
      end

      # The first module that has this file, as Puppet's autoloader would choose.
      def supplier(environment, path)
        known = ((@suppliers ||= {}.compare_by_identity)[environment] ||= {})
        known.fetch(path) { known[path] = environment.modules.find { |mod| File.file?("#{mod.path}/#{path}") }&.name }
      end
    end

    def initialize(environment)
      @environment = environment
      @uses = Hash.new { |uses, name| uses[name] = {} }
      @loaded = {}.compare_by_identity
      @paths = {}
      @resources = []
    end

    def note(name, kind)
      @uses[name][kind] = true if name
    end

    def loaded(value)
      @loaded[value] = true
    end

    def declared(resource)
      @resources << resource
    end

    def read(path, kind)
      @paths[path] = kind
    end

    def to_a
      native = {}
      @resources.each do |resource|
        type = resource.resource_type
        next loaded(type) if type.is_a?(Puppet::Resource::Type)

        native[resource.type] = true
        note_parameters(resource) unless resource.virtual?
      end
      native.each_key { |type| note(supplier("type/#{type.downcase}"), :NATIVE_TYPE) }
      roots = @environment.modules.to_h { |mod| ["#{mod.path}/", mod.name] }
      @paths.each { |path, kind| note(roots.find { |root, _| path.start_with?(root) }&.last, kind) }
      @loaded.each_key { |value| (IMPLIED[value] ||= implied_by(value)).each { |use| note(*use) } }
      @uses.map { |name, kinds| { name: name, kinds: kinds.keys } }
    end

    private

    def supplier(plugin)
      self.class.supplier(@environment, "lib/puppet/#{plugin}.rb")
    end

    # What the agent will need, though the compile did not.
    def note_parameters(resource)
      resource.eachparam do |parameter|
        value = parameter.value
        if parameter.name == :provider && value.is_a?(String) && NAME.match?(value.b)
          note(supplier("provider/#{resource.type.downcase}/#{value}"), :PROVIDER)
        end
        note_value(value)
      end
    end

    def note_value(value)
      case value
      when String then note(value.b[SOURCE, 1]&.encode('UTF-8'), :FILE) if value.start_with?('puppet://')
      when Array then value.each { |inner| note_value(inner) }
      when Hash then value.each_value { |inner| note_value(inner) }
      when Puppet::Pops::Types::PSensitiveType::Sensitive then note_value(value.unwrap)
      when Puppet::Pops::Types::PuppetObject then note_deferred(value) if value._pcore_type.name == 'Deferred'
      end
    end

    def note_deferred(call)
      name = call.name
      if name.include?('::')
        note(name.split('::').first, :FUNCTION)
      elsif NAME.match?(name)
        note(supplier("functions/#{name}") || supplier("parser/functions/#{name}"), :FUNCTION)
      end
      note_value(call.arguments)
    end

    # The types of parameters, and the parts of an alias, are looked up only once in a process.
    def implied_by(value)
      visitor = TypeVisitor.new([OWNERS[value]])
      case value
      when Puppet::Resource::Type
        kind = { hostclass: :CLASS, definition: :DEFINED_TYPE }[value.type]
        visitor.uses << [value.module_name, kind] if kind && !value.module_name.to_s.empty?
        value.argument_types.each_value { |type| type&.accept(visitor, nil) }
      when Puppet::Pops::Functions::Function
        value.class.dispatcher.dispatchers.each { |dispatch| dispatch.type.accept(visitor, nil) }
      when Puppet::Pops::Types::PAnyType
        value.accept(visitor, nil)
      end
      visitor.uses.compact.uniq
    end

    TypeVisitor = Struct.new(:uses) do
      def visit(type, _guard)
        uses << OWNERS[type]
      end
    end

    module Loaders
      def load(*)
        value = super
        ModuleUse.current&.loaded(value) if value
        value
      end
    end

    module ModuleLoaders
      KINDS = { function: :FUNCTION, type: :TYPE_ALIAS }.freeze

      def set_entry(typed_name, value, *)
        kind = KINDS[typed_name.type]
        OWNERS[value] ||= [module_name, kind] if value && kind && module_name
        super
      end

      def instantiate(*)
        ModuleUse.unobserved { super }
      end
    end

    # Reading a manifest looks up the parameter types of all that it defines, used or not.
    module Manifests
      def instantiate(*)
        ModuleUse.unobserved { super }
      end
    end

    # Templates and old functions call old functions as methods of the scope, past the loaders.
    module OldFunctions
      def newfunction(name, options = {}, &block)
        super.tap do
          file = block.source_location&.first
          methods = environment_module(options[:environment] || Puppet.lookup(:current_environment))
          original = methods.instance_method("function_#{name}")
          methods.define_method(original.name) do |*arguments|
            ModuleUse.current&.read(file, :FUNCTION) if file
            original.bind(self).call(*arguments)
          end
        end
      end
    end

    module Files
      def find_file(*)
        super.tap { |path| ModuleUse.current&.read(path, :FILE) if path }
      end

      def find_template(*)
        super.tap { |path| ModuleUse.current&.read(path, :TEMPLATE) if path }
      end
    end

    # A miss leaves by `throw`, so only a key that was found counts.
    module ModuleData
      %i[key_lookup key_lookup_in_default].each do |lookup|
        define_method(lookup) do |key, *rest|
          super(key, *rest).tap { ModuleUse.current&.note(module_name, :DATA) if key.root_key != 'lookup_options' }
        end
      end
    end

    module HieraBackends
      private

      def load_function(*)
        super.tap { |function| ModuleUse.current&.loaded(function) }
      end
    end

    Puppet::Pops::Loader::Loader.prepend(Loaders)
    Puppet::Pops::Loader::ModuleLoaders::AbstractPathBasedModuleLoader.prepend(ModuleLoaders)
    Puppet::Parser::AST::PopsBridge::Program.prepend(Manifests)
    Puppet::Parser::Functions.singleton_class.prepend(OldFunctions)
    Puppet::Parser::Files.singleton_class.prepend(Files)
    Puppet::Pops::Lookup::ModuleDataProvider.prepend(ModuleData)
    Puppet::Pops::Lookup::FunctionProvider.prepend(HieraBackends)
  end
end
